# Finds the libraries that the web page uses, and lists the files to embed in `page_libraries`.
find_file(CHART_JS NAMES chart.min.js chart.umd.js REQUIRED
  PATHS /usr/share/javascript/chart.js /usr/share/nodejs/chart.js/dist
  DOC "Chart.js 3 or later, as one script (Debian: libjs-chart.js)")
find_path(KATEX_DIR katex.min.js REQUIRED
  PATHS /usr/share/javascript/katex /usr/share/nodejs/katex/dist
  DOC "The folder of KaTeX's script, style sheet and fonts (Debian: libjs-katex)")

configure_file(${CHART_JS} chart.js COPYONLY)
configure_file(${KATEX_DIR}/katex.min.js katex.js COPYONLY)

# The daemon serves all assets from one folder, so the style sheet must look for its fonts there.
file(READ ${KATEX_DIR}/katex.min.css katex_style)
string(REPLACE "url(fonts/" "url(" katex_style "${katex_style}")
file(GENERATE OUTPUT katex.css CONTENT "${katex_style}")

set(page_libraries chart.js katex.js katex.css)
list(TRANSFORM page_libraries PREPEND ${CMAKE_CURRENT_BINARY_DIR}/)
# These are the only fonts that the output of web/latex.js needs.
foreach(font Main-Regular Math-Italic Size1-Regular Size2-Regular Size3-Regular Size4-Regular)
  list(APPEND page_libraries ${KATEX_DIR}/fonts/KaTeX_${font}.woff2)
endforeach()
