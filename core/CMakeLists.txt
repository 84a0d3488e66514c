add_library(gridbid_headers INTERFACE)
target_include_directories(gridbid_headers INTERFACE include)

file(GLOB engine_sources CONFIGURE_DEPENDS engine/*.c)
add_library(gridbid_engine STATIC ${engine_sources})
target_include_directories(gridbid_engine PUBLIC .)
target_link_libraries(gridbid_engine PUBLIC gridbid_headers m ${CMAKE_DL_LIBS})

file(GLOB library_sources CONFIGURE_DEPENDS library/*.c lua/*.c formats/*.c)
add_library(gridbid_library SHARED ${library_sources} sweep/database.c)
target_link_libraries(gridbid_library PUBLIC gridbid_headers PRIVATE gridbid_engine PkgConfig::LUA
                      PkgConfig::GSL PkgConfig::SQLITE PkgConfig::FORMATS)
target_compile_definitions(gridbid_library PRIVATE GRIDBID_VERSION="${PROJECT_VERSION}"
                           GRIDBID_INSTALLED_LAYOUT="${installed_layout}")
set_target_properties(gridbid_library PROPERTIES OUTPUT_NAME gridbid SOVERSION 1
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
optimise_whole(gridbid_engine gridbid_library)

# The program finds the library by a relative path, so a checkout or a prefix can be moved.
add_executable(gridbid cli/main.c sweep/workers.c sweep/sharing.c)
target_include_directories(gridbid PRIVATE .)
target_link_libraries(gridbid PRIVATE gridbid_library PkgConfig::LUA m)
file(RELATIVE_PATH to_library /prefix/${CMAKE_INSTALL_BINDIR} /prefix/${CMAKE_INSTALL_LIBDIR})
set_target_properties(gridbid PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
                      BUILD_RPATH_USE_ORIGIN ON INSTALL_RPATH "$ORIGIN/${to_library}")

if(MPI_FOUND)
  add_library(gridbid_mpi MODULE sweep/mpi.c)
  target_link_libraries(gridbid_mpi PRIVATE PkgConfig::MPI PkgConfig::LUA)
  set_target_properties(gridbid_mpi PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  install(TARGETS gridbid_mpi DESTINATION ${install_modules})
endif()
install(TARGETS gridbid gridbid_library)
