# Everything installed refers to the rest by relative paths, so a prefix can be moved.
install(DIRECTORY core/include/ plugins/sdk/include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY scripts/ DESTINATION ${install_scripts})
install(DIRECTORY python/gridbid DESTINATION lib/python3/dist-packages PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md SDK.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES docs/gridbid.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

file(RELATIVE_PATH from_pkgconfig /prefix/${CMAKE_INSTALL_LIBDIR}/pkgconfig /prefix)
configure_file(cmake/gridbid.pc.in gridbid.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/gridbid.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

include(CMakePackageConfigHelpers)
set(install_package ${CMAKE_INSTALL_LIBDIR}/cmake/gridbid)
configure_package_config_file(cmake/gridbid-config.cmake.in package/gridbid-config.cmake
                              INSTALL_DESTINATION ${install_package})
write_basic_package_version_file(package/gridbid-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(DIRECTORY ${PROJECT_BINARY_DIR}/package/ DESTINATION ${install_package})

# The SDK is a static library, so building a plugin needs the solvers' development packages.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gridbid project")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libglpk-dev, libsuitesparse-dev")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gnuplot-nox | gnuplot, gcc, make")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "openmpi-bin, coinor-cbc, python3-numpy, python3-pandas")
include(CPack)
