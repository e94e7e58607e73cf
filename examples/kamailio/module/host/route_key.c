#include "route_key.h"

#include "../settings/settings.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>
#include <unistd.h>

enum { SHORTEST_KEY = 16, NEW_KEY_BYTES = 32, LONGEST_FILE = 1024 };

static char *configured_path;
static char text[LONGEST_FILE];
static str key;
static str old_key;

bool route_key_set_file(const char *path)
{
    free(configured_path);
    configured_path = absolute_path(path);
    return configured_path != NULL;
}

/* Each of these gives the length of `text`, or -1 with errno set. */

static ssize_t draw_key(void)
{
    uint8_t bytes[NEW_KEY_BYTES];
    char *end = text;

    if (getrandom(bytes, sizeof bytes, 0) != (ssize_t)sizeof bytes)
        return -1;
    for (size_t i = 0; i < sizeof bytes; i++)
        end += snprintf(end, sizeof "ff", "%02x", bytes[i]);
    *end++ = '\n';
    return end - text;
}

static ssize_t read_key(const char *path)
{
    const int file = open(path, O_RDONLY | O_CLOEXEC);

    if (file < 0)
        return -1;
    const ssize_t length = read(file, text, sizeof text);
    const int cause = errno;
    (void)close(file);
    errno = cause;
    return length;
}

/* The file appears whole or not at all. Of two nodes that start together, the first has its way. */
static ssize_t make_key(const char *path)
{
    char draft[PATH_MAX];
    const ssize_t length = draw_key();

    (void)snprintf(draft, sizeof draft, "%s.XXXXXX", path);
    const int file = length < 0 ? -1 : mkstemp(draft);
    if (file < 0)
        return -1;

    const bool exists = write(file, text, (size_t)length) == length && fsync(file) == 0 &&
                        (link(draft, path) == 0 || errno == EEXIST);
    const int cause = errno;
    (void)close(file);
    (void)unlink(draft);
    errno = cause;
    return exists ? read_key(path) : -1;
}

static ssize_t obtain_key(const char *path)
{
    const ssize_t length = read_key(path);

    return length < 0 && errno == ENOENT ? make_key(path) : length;
}

static str take_line(str *rest)
{
    const char *end = memchr(rest->s, '\n', (size_t)rest->len);
    str line = {rest->s, end ? (int)(end - rest->s) : rest->len};
    const int taken = line.len + (end != NULL);

    *rest = (str){rest->s + taken, rest->len - taken};
    line.len -= line.len && line.s[line.len - 1] == '\r';
    return line;
}

/* A node that cannot keep its key still serves callers better than none. */
bool route_key_init(void)
{
    char nearby[PATH_MAX];
    const char *path = configured_path;

    if (key.len)
        return true;
    (void)snprintf(nearby, sizeof nearby, "%s/emcsip.key", runtime_dir);
    ssize_t length = path ? obtain_key(path) : -1;
    if (length < 0) {
        if (path)
            LM_WARN("%s: %s; the key is kept in %s instead\n", path, strerror(errno), nearby);
        path = nearby;
        length = obtain_key(path);
    }
    if (length < 0) {
        LM_WARN("%s: %s; calls will not outlast a restart\n", path, strerror(errno));
        length = draw_key();
    }

    str rest = {text, length < 0 ? 0 : (int)length};
    const str first = take_line(&rest);
    old_key = take_line(&rest);
    if (first.len < SHORTEST_KEY || (old_key.len && old_key.len < SHORTEST_KEY)) {
        LM_ERR("%s: a key is a line of at least %d characters\n", path, SHORTEST_KEY);
        return false;
    }
    key = first;
    return true;
}

str route_key(void)
{
    return key;
}

str old_route_key(void)
{
    return old_key;
}
