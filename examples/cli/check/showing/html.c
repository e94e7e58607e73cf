#include "cli/check/showing/html.h"

#include "cli/check/common/display.h"
#include "cli/check/common/memory.h"
#include "cli/cli.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* page.css, which the build turns into bytes. */
extern const unsigned char page_style[];

void html(FILE *file, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    (void)vfprintf(file, format, arguments);
    va_end(arguments);
}

const char *escaped(const char *text)
{
    static const char special[] = "<>&\"'";
    static const char *const entities[] = {"&lt;", "&gt;", "&amp;", "&quot;", "&#39;"};
    struct bytes out = {0};

    if (!text[strcspn(text, special)])
        return text;
    while (*text) {
        const size_t length = strcspn(text, special);

        bytes_add(&out, (struct span){text, length});
        text += length;
        if (*text)
            bytes_add(&out, span_of(entities[strchr(special, *text++) - special]));
    }
    text = phrase("%s", out.at);
    free(out.at);
    return text;
}

FILE *html_open(const char *path, const char *title)
{
    FILE *file = fopen(path, "we");

    if (!file)
        quit(EXIT_UNREADABLE, "%s: %s", path, strerror(errno));
    html(file,
         "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
         "<meta http-equiv=\"Content-Security-Policy\" "
         "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
         "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
         "<title>%s</title>\n<style>\n%s</style></head>\n<body>\n",
         title, (const char *)page_style);
    return file;
}

void html_close(FILE *file, const char *path)
{
    html(file, "<footer>emcsip %s</footer>\n</body></html>\n", emcsip_version());

    const bool has_failed = ferror(file);
    if (fclose(file) != 0 || has_failed)
        quit(EXIT_UNREADABLE, "%s: cannot write to it", path);
}
