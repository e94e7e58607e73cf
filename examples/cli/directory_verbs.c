#include "cli/cli.h"

const struct verbs directory_verbs = {NULL, 0, NULL, 0};
