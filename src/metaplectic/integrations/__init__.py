"""Cirq, MQT Qudits, BQSKit and Dask. Each is an extra, and is imported only when it is used."""
