add_library(gridbid_headers INTERFACE)
target_include_directories(gridbid_headers INTERFACE include)

file(GLOB engine_sources CONFIGURE_DEPENDS engine/*.c)
add_library(gridbid_engine STATIC ${engine_sources})
target_include_directories(gridbid_engine PUBLIC .)
target_link_libraries(gridbid_engine PUBLIC gridbid_headers m ${CMAKE_DL_LIBS})

file(GLOB binding_sources CONFIGURE_DEPENDS lua/*.c formats/*.c)
add_executable(gridbid cli/main.c sweep/workers.c sweep/sharing.c sweep/database.c ${binding_sources})
target_link_libraries(gridbid PRIVATE gridbid_engine PkgConfig::LUA PkgConfig::GSL PkgConfig::SQLITE
                      PkgConfig::FORMATS)
target_compile_definitions(gridbid PRIVATE GRIDBID_VERSION="${PROJECT_VERSION}"
                           GRIDBID_INSTALLED_LAYOUT="${installed_layout}")
set_target_properties(gridbid PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
optimise_whole(gridbid_engine gridbid)

if(MPI_FOUND)
  add_library(gridbid_mpi MODULE sweep/mpi.c)
  target_link_libraries(gridbid_mpi PRIVATE PkgConfig::MPI PkgConfig::LUA)
  set_target_properties(gridbid_mpi PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  install(TARGETS gridbid_mpi DESTINATION ${install_modules})
endif()
install(TARGETS gridbid)
