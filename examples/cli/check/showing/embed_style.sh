#!/bin/sh
# Usage: embed_style.sh FILE.css
# Prints C source that holds the file as a string.
echo 'extern const unsigned char page_style[];'
echo 'const unsigned char page_style[] = {'
od -An -v -tu1 "$1" | sed 's/[0-9][0-9]*/&,/g'
echo '0};'
