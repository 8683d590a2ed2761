cmake_minimum_required(VERSION 3.18...4.1)
project(metaplectic LANGUAGES NONE)

# The kernel only makes the searches faster, so a machine that cannot build it still gets a package.
include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
  find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
endif()
if(NOT Python_Development.Module_FOUND)
  message(WARNING "No C++ compiler or no Python headers: installing without the kernel")
  return()
endif()

option(METAPLECTIC_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(kernel src/metaplectic/search/kernel)
if(METAPLECTIC_SANITIZE)
  add_compile_options(-g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

find_package(nanobind CONFIG REQUIRED)
nanobind_add_module(_kernel NOMINSIZE
  ${kernel}/bindings.cpp ${kernel}/ellipsoids/reduction.cpp ${kernel}/ellipsoids/walk.cpp
  ${kernel}/sieve/sieve.cpp ${kernel}/sweep/lanes.cpp ${kernel}/sweep/scan.cpp)

if(NOT MSVC)
  # Double-double arithmetic depends on each operation being rounded by itself.
  target_compile_options(_kernel PRIVATE -ffp-contract=off -fno-math-errno)
  include(CheckCXXSourceCompiles)
  set(CMAKE_REQUIRED_FLAGS -mavx512dq)
  check_cxx_source_compiles("
    #include <immintrin.h>
    int main() { _mm512_abs_pd(_mm512_setzero_pd()); return __builtin_cpu_supports(\"avx512dq\"); }"
    HAVE_X86_LANES)
  unset(CMAKE_REQUIRED_FLAGS)
endif()

function(add_lanes name)
  add_library(lanes_${name} OBJECT ${kernel}/sweep/lanes.cpp)
  target_compile_definitions(lanes_${name} PRIVATE LANES_${name})
  target_compile_options(lanes_${name} PRIVATE ${ARGN} -ffp-contract=fast -fno-strict-aliasing)
  target_link_libraries(_kernel PRIVATE lanes_${name})
endfunction()

if(HAVE_X86_LANES)
  target_compile_definitions(_kernel PRIVATE HAVE_X86_LANES)
  add_lanes(AVX2 -mavx2 -mfma)
  add_lanes(AVX512 -mavx512dq)
  # Nothing is fused here, so that every build of the sieve takes the same path.
  add_library(sieve_AVX2 OBJECT ${kernel}/sieve/sieve.cpp)
  target_compile_definitions(sieve_AVX2 PRIVATE LANES_AVX2)
  target_compile_options(sieve_AVX2 PRIVATE -mavx2 -ffp-contract=off -fno-math-errno)
  target_link_libraries(_kernel PRIVATE sieve_AVX2)
endif()

install(TARGETS _kernel LIBRARY DESTINATION metaplectic/search)
