# Finds the libraries. cmake/packages.sh knows which Debian package holds each.
find_package(PkgConfig REQUIRED)
pkg_search_module(LUA REQUIRED IMPORTED_TARGET lua5.4 lua-5.4 lua54 lua>=5.4)
pkg_check_modules(GSL REQUIRED IMPORTED_TARGET gsl)
pkg_check_modules(SQLITE REQUIRED IMPORTED_TARGET sqlite3)
pkg_check_modules(FORMATS REQUIRED IMPORTED_TARGET jansson libzip expat)
pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)

find_path(GLPK_INCLUDE_DIR glpk.h)
find_library(GLPK_LIBRARY glpk)
find_path(KLU_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse)
find_library(KLU_LIBRARY klu)
if(NOT (GLPK_INCLUDE_DIR AND GLPK_LIBRARY AND KLU_INCLUDE_DIR AND KLU_LIBRARY))
  message(FATAL_ERROR "gridbid needs GLPK and KLU (SuiteSparse), with their headers.")
endif()

if(GRIDBID_MPI)
  pkg_check_modules(MPI IMPORTED_TARGET ompi-c)
endif()
