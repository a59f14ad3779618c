# What `cmake --install` gives. The installed tree may be moved as a whole.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# Libraries from modules or Spack are then found without LD_LIBRARY_PATH. The build takes the same
# search path: CMake would pad its own with an empty entry, which means the working folder.
set_target_properties(regtune regtune_shared regtune_python PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON
                      BUILD_WITH_INSTALL_RPATH ON)

# pip builds by pyproject.toml, and takes only these.
if(SKBUILD)
  install(TARGETS regtune DESTINATION regtune_command COMPONENT wheel)
  install(TARGETS regtune_python DESTINATION regtune COMPONENT wheel)
endif()

install(TARGETS regtune)
install(PROGRAMS cmake/regtune-report TYPE BIN)
install(DIRECTORY postprocess/regtune_report DESTINATION ${CMAKE_INSTALL_DATADIR}/regtune/postprocess
        PATTERN __pycache__ EXCLUDE)
install(TARGETS regtune_shared EXPORT regtune INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/regtune TYPE INCLUDE)
install(DIRECTORY jobs DESTINATION ${CMAKE_INSTALL_DATADIR}/regtune USE_SOURCE_PERMISSIONS
        REGEX "/(setup|quickstart)\\.sh$" EXCLUDE)
install(DIRECTORY docs examples TYPE DOC)
file(GLOB front_pages CONFIGURE_DEPENDS README* CONTRIBUTING* LICENSE*)
install(FILES ${front_pages} TYPE DOC)

# For find_package(regtune).
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/regtune)
write_basic_package_version_file(regtuneConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(EXPORT regtune NAMESPACE regtune:: FILE regtuneConfig.cmake DESTINATION ${package_dir})
install(FILES ${PROJECT_BINARY_DIR}/regtuneConfigVersion.cmake DESTINATION ${package_dir})

# For pkg-config.
file(RELATIVE_PATH include_from_library ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM public_includes PREPEND -I OUTPUT_VARIABLE public_include_flags)
list(JOIN public_include_flags " " public_include_flags)
list(JOIN public_libraries " " public_library_flags)
configure_file(cmake/regtune.pc.in regtune.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/regtune.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# The man page quotes the command, which must therefore run here.
if(NOT CMAKE_CROSSCOMPILING)
  add_custom_command(OUTPUT regtune.1 DEPENDS regtune cmake/ManPage.cmake cmake/regtune.1.in
                     COMMAND ${CMAKE_COMMAND} -DPROGRAM=$<TARGET_FILE:regtune>
                             -DVERSION=${PROJECT_VERSION} -P ${CMAKE_CURRENT_LIST_DIR}/ManPage.cmake
                     VERBATIM)
  add_custom_target(man_page ALL DEPENDS regtune.1)
  install(FILES ${PROJECT_BINARY_DIR}/regtune.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()
