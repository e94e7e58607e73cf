/* What both pages are made of. A page has no script, and may load nothing. */
#ifndef CHECK_HTML_H
#define CHECK_HTML_H

#include <stdio.h>

/* Writes markup. Text from outside goes in through escaped(). */
void html(FILE *file, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* `text` has come through display.h, and the result lasts as long. */
const char *escaped(const char *text);

/* Each ends the program if the file cannot be written. */
FILE *html_open(const char *path, const char *title);
void html_close(FILE *file, const char *path);

#endif
