file(GLOB_RECURSE sdk_sources CONFIGURE_DEPENDS sdk/*.c)

# Unrolling their loops over 24 hours keeps the sums in registers. They are too slow to compile
# again for each plugin, so they stay out of link-time optimisation.
set_source_files_properties(sdk/dispatch/solvers/lanes.c sdk/dispatch/formulation/hours_together.c
                            PROPERTIES COMPILE_OPTIONS "$<$<CONFIG:Release>:-O3>;-fno-lto")

# The SDK is built twice: as plain objects for users' plugins, whatever their compiler, and for
# the bundled ones with link-time optimisation.
foreach(sdk gridbid-sdk gridbid_bundled_sdk)
  add_library(${sdk} STATIC ${sdk_sources})
  target_include_directories(${sdk} PUBLIC sdk/include)
  target_include_directories(${sdk} SYSTEM PRIVATE ${KLU_INCLUDE_DIR} ${GLPK_INCLUDE_DIR})
  target_link_libraries(${sdk} PUBLIC gridbid_headers ${GLPK_LIBRARY} ${KLU_LIBRARY} m)
endforeach()
set_target_properties(gridbid-sdk PROPERTIES ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
optimise_whole(gridbid_bundled_sdk)
install(TARGETS gridbid-sdk)

file(GLOB plugin_sources CONFIGURE_DEPENDS clearing/*.c learners/*.c mitigation/*.c)
foreach(source ${plugin_sources})
  get_filename_component(name ${source} NAME_WE)
  add_library(${name} MODULE ${source})
  target_link_libraries(${name} PRIVATE gridbid_bundled_sdk)
  target_link_options(${name} PRIVATE -Wl,--as-needed)
  set_target_properties(${name} PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/plugins)
  optimise_whole(${name})
  install(TARGETS ${name} DESTINATION ${install_modules}/plugins)
endforeach()
