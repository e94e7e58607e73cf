/* The yardstick for a server that reads and writes XML. */
#include "bench.h"

#include <libxml/parser.h>
#include <string.h>

struct document {
    const char *xml;
    int size;
};

static void build_print_and_free(struct document text)
{
    xmlDocPtr document = xmlReadMemory(text.xml, text.size, NULL, NULL, XML_PARSE_NONET);
    xmlChar *printed;
    int length;

    MUST(document);
    xmlDocDumpMemory(document, &printed, &length);
    xmlFree(printed);
    xmlFreeDoc(document);
}

static void through_doms(void *data)
{
    const struct document *both = data;

    build_print_and_free(both[0]);
    build_print_and_free(both[1]);
}

void compare_with_doms(const char *name, struct task task, const char *request, const char *answer)
{
    struct document both[] = {{request, (int)strlen(request)}, {answer, (int)strlen(answer)}};

    compare(name, task, (struct task){through_doms, both});
}
