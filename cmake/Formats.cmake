# The optional file-format libraries, as the target regtune_formats.
add_library(regtune_formats INTERFACE)
