# Where the library finds its other files: in a checkout, and relative to an installed copy.
set(install_scripts ${CMAKE_INSTALL_DATADIR}/gridbid)
set(install_modules ${CMAKE_INSTALL_LIBDIR}/gridbid)

function(layout_table result scripts modules headers sdk_headers sdk)
  set(${result} "{ scripts = [[${scripts}]], modules = [[${modules}]], plugins = [[${modules}/plugins]], headers = [[${headers}]], sdk_headers = [[${sdk_headers}]], sdk = [[${sdk}]] }" PARENT_SCOPE)
endfunction()

# A build inside the checkout keeps working when the checkout is moved.
file(RELATIVE_PATH source ${PROJECT_BINARY_DIR} ${PROJECT_SOURCE_DIR}/scripts/..)
layout_table(checkout_layout ${source}/scripts . ${source}/core/include ${source}/plugins/sdk/include .)
file(WRITE ${PROJECT_BINARY_DIR}/gridbid-layout.lua "return ${checkout_layout}\n")

file(RELATIVE_PATH prefix /prefix/${CMAKE_INSTALL_LIBDIR} /prefix)
layout_table(installed_layout ${prefix}/${install_scripts} ${prefix}/${install_modules}
             ${prefix}/${CMAKE_INSTALL_INCLUDEDIR} ${prefix}/${CMAKE_INSTALL_INCLUDEDIR}
             ${prefix}/${CMAKE_INSTALL_LIBDIR})
