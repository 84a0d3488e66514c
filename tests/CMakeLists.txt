# `make` leaves these programs out; `make test` and `make bench` build them as test_programs.
add_custom_target(test_programs)

function(test_program name)
  add_executable(${name} EXCLUDE_FROM_ALL ${ARGN})
  target_link_libraries(${name} PRIVATE gridbid_headers m)
  add_dependencies(test_programs ${name})
endfunction()

function(test_plugin name source)
  add_library(${name} MODULE EXCLUDE_FROM_ALL ${source})
  target_link_libraries(${name} PRIVATE ${ARGN})
  set_target_properties(${name} PROPERTIES PREFIX "")
  add_dependencies(test_programs ${name})
endfunction()

test_program(angle_form reference/angle_form.c)
test_program(storage_day bench/storage_day.c)
foreach(name angle_form storage_day)
  target_include_directories(${name} SYSTEM PRIVATE ${GLPK_INCLUDE_DIR})
  target_link_libraries(${name} PRIVATE ${GLPK_LIBRARY})
endforeach()
test_program(single_purpose bench/single_purpose.c)
test_program(measure bench/measure.c)

foreach(fault over_dispatch nan_price crash hang uses_rand uses_clock hidden_state exits raises_offer
              wrong_shortcut wrong_version no_descriptor shorter_structs longer_structs)
  test_plugin(${fault} plugins/odd.c gridbid-sdk)
  string(TOUPPER ${fault} macro)
  target_compile_definitions(${fault} PRIVATE ${macro})
endforeach()
foreach(source examples/plugins/first_rejected examples/plugins/soft_cap examples/plugins/revenue_cap
               templates/clearing
               templates/learner templates/mitigation)
  get_filename_component(name ${source} NAME)
  test_plugin(${name} ${PROJECT_SOURCE_DIR}/scripts/${source}.c gridbid-sdk)
endforeach()

# Preloaded by a test, in place of a file system that has no locks.
test_plugin(no_locks plugins/no_locks.c ${CMAKE_DL_LIBS})

# Built on a frozen copy of the version-1 headers, and on nothing else.
foreach(kind rule learner policy)
  test_plugin(version_1_${kind} plugins/version_1.c)
  target_include_directories(version_1_${kind} PRIVATE abi_v1)
  string(TOUPPER ${kind} macro)
  target_compile_definitions(version_1_${kind} PRIVATE ${macro})
endforeach()

file(GLOB c_tests CONFIGURE_DEPENDS c/*_test.c)
foreach(source ${c_tests})
  get_filename_component(name ${source} NAME_WE)
  test_program(${name} ${source})
  target_include_directories(${name} SYSTEM PRIVATE ${GLPK_INCLUDE_DIR})
  target_link_libraries(${name} PRIVATE gridbid_engine gridbid-sdk PkgConfig::CMOCKA)
  add_test(NAME ${name} COMMAND ${name})
endforeach()

add_library(abi_v1_layout OBJECT EXCLUDE_FROM_ALL c/abi_v1_layout.c)
target_include_directories(abi_v1_layout PRIVATE abi_v1)
target_sources(abi_test PRIVATE $<TARGET_OBJECTS:abi_v1_layout>)

file(GLOB lua_tests CONFIGURE_DEPENDS lua/*_test.lua)
foreach(script ${lua_tests})
  get_filename_component(name ${script} NAME_WE)
  add_test(NAME ${name} COMMAND gridbid run ${script})
  set_tests_properties(${name} PROPERTIES TIMEOUT 900)
endforeach()

# The first Python that has numpy. Debian's own is tried too, since its packages serve only that.
find_program(usual_python python3)
foreach(python ${usual_python} /usr/bin/python3)
  execute_process(COMMAND ${python} -c "import numpy, pandas" RESULT_VARIABLE lacks OUTPUT_QUIET ERROR_QUIET)
  if(NOT lacks AND NOT found_python)
    set(found_python ${python})
  endif()
endforeach()
file(WRITE ${PROJECT_BINARY_DIR}/tests/python_path "${found_python}")
if(found_python AND NOT GRIDBID_SANITIZE)
  add_test(NAME python_test COMMAND ${found_python} -B -m unittest discover -s ${CMAKE_CURRENT_SOURCE_DIR}/python)
  set_tests_properties(python_test PROPERTIES ENVIRONMENT
                       "PYTHONPATH=${PROJECT_SOURCE_DIR}/python;GRIDBID_LIBRARY=$<TARGET_FILE:gridbid_library>")
endif()
target_link_libraries(library_test PRIVATE gridbid_library)

set_tests_properties(studies_test large_studies_test install_test scale_test docs_test equilibrium_test
                     null_models_test release_test
                     PROPERTIES LABELS release)

# The longest tests start first, so that no core waits at the end.
set_tests_properties(studies_test PROPERTIES COST 200)
set_tests_properties(null_models_test docs_test plugins_test PROPERTIES COST 100)
set_tests_properties(combinations_test fuzz_test isolation_test sweep_test equilibrium_test install_test
                     PROPERTIES COST 50)
