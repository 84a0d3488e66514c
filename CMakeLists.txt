cmake_minimum_required(VERSION 3.16)
project(gridbid VERSION 1.1.0 LANGUAGES C
        DESCRIPTION "Simulates electricity auctions whose bidders learn")

option(GRIDBID_WERROR "Treat warnings as errors" OFF)
option(GRIDBID_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(GRIDBID_MPI "Build the MPI module, if MPI is installed" ON)
option(GRIDBID_TESTS "Build the tests and benchmarks, if cmocka is installed" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_FLAGS_RELEASE "-O2")
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Without -ffp-contract=off, results would depend on whether the processor fuses a multiply and
# an add. Initialisers here leave the rest of a struct zero on purpose.
add_compile_options(-Wall -Wextra -Wconversion -Wno-missing-field-initializers -ffp-contract=off)
# These two let loops over hours run in vector lanes. Neither changes a result.
add_compile_options(-fopenmp-simd -fno-trapping-math)
add_compile_definitions(_GNU_SOURCE)
if(GRIDBID_WERROR)
  add_compile_options(-Werror)
endif()
if(GRIDBID_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -g -O1)
  add_link_options(${sanitizers})
endif()

# A round passes through many small files, so inlining across them pays.
include(CheckIPOSupported)
check_ipo_supported(RESULT can_optimise_whole)
function(optimise_whole)
  if(can_optimise_whole AND NOT GRIDBID_SANITIZE)
    set_target_properties(${ARGV} PROPERTIES INTERPROCEDURAL_OPTIMIZATION_RELEASE ON)
  endif()
endfunction()

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/Layout.cmake)
add_subdirectory(core)
add_subdirectory(plugins)
include(cmake/Install.cmake)

if(GRIDBID_TESTS AND CMOCKA_FOUND)
  enable_testing()
  add_subdirectory(tests)
endif()
