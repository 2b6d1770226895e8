# One script, as a page that opens from disk may not import modules.
find_program(ESBUILD esbuild REQUIRED)
file(GLOB modules CONFIGURE_DEPENDS *.js)
set(bundle ${PROJECT_BINARY_DIR}/page.js)
if(DAWC_IN_PLACE)
  set(bundle ${PROJECT_SOURCE_DIR}/python/dawc/display/assets/page.js)
endif()
add_custom_command(OUTPUT ${bundle} DEPENDS ${modules} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  COMMAND ${ESBUILD} main.js --bundle --global-name=dawc --log-level=warning --outfile=${bundle})
add_custom_target(page_script ALL DEPENDS ${bundle})
set(page_bundle ${bundle} PARENT_SCOPE)
