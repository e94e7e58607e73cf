#include "cli/cli.h"

const struct verbs check_verbs = {NULL, 0, NULL, 0};
