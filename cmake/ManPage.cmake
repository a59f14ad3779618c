# Writes regtune.1 in the working folder, from `regtune --help`:
#   cmake -DPROGRAM=path/to/regtune -DVERSION=1.2.3 -P ManPage.cmake
execute_process(COMMAND ${PROGRAM} --help OUTPUT_VARIABLE help RESULT_VARIABLE failed)
string(REPLACE "\\" "\\e" help "${help}")
string(REPLACE "-" "\\-" help "${help}")

set(lines "[^\n]+(\n[^\n]+)*")
if(failed OR NOT help MATCHES
   "^(${lines})\n\nUsage:(\n${lines})\n\nExamples:(\n${lines})\n(\n.*)\n\n(${lines})\n$")
  message(FATAL_ERROR "Cannot make a man page of the output of ${PROGRAM} --help")
endif()
set(description "${CMAKE_MATCH_1}")
set(usage "${CMAKE_MATCH_3}")
set(examples "${CMAKE_MATCH_5}")
set(settings "${CMAKE_MATCH_7}")
set(notes "${CMAKE_MATCH_8}")

string(REGEX REPLACE "\n  (regtune [a-z]+) +([^\n]*[^ \n])  +([^\n]*)"
       "\n.TP\n\\\\fB\\1\\\\fR \\2\n\\\\&\\3" usage "${usage}")
string(REPLACE "\n  " "\n.PP\n" usage "${usage}")
string(REPLACE "\n  " "\n" examples "${examples}")

# Headings, then settings with their placeholders, then the names that a setting accepts.
string(REGEX REPLACE "\n+([^ \n][^\n]*):\n" "\n.SS \\1\n" settings "${settings}")
string(REGEX REPLACE "\n  ([^ ]+) ([^ ]*) +" "\n.TP\n\\\\fB\\1\\\\fR \\\\fI\\2\\\\fR\n\\\\&"
       settings "${settings}")
string(REGEX REPLACE "\n      ([^ ]+) +([^\n]*)" "\n.RS\n.PD 0\n.TP 21\n.B \\1\n\\\\&\\2\n.PD\n.RE"
       settings "${settings}")

string(REGEX REPLACE "\n([A-Z])" "\n.PP\n\\1" notes "${notes}")

configure_file(${CMAKE_CURRENT_LIST_DIR}/regtune.1.in regtune.1 @ONLY)
file(TOUCH regtune.1)
