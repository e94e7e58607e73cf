#include "cli/check/reading/tshark.h"

#include "cli/check/common/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { TICK_MS = 200, PIPE_SIZE = 1 << 20 };

struct output {
    const struct tshark_job *job;
    int pipe;
    struct bytes buffer;
    size_t taken;
};

static bool refill(struct output *output)
{
    for (;;) {
        output->job->tick(output->job->capture);
        if (poll(&(struct pollfd){.fd = output->pipe, .events = POLLIN}, 1, TICK_MS) <= 0)
            continue;

        const ssize_t count = read(output->pipe, output->buffer.at, PIPE_SIZE);
        if (count < 0 && errno == EINTR)
            continue;
        output->taken = 0;
        output->buffer.length = count > 0 ? (size_t)count : 0;
        return count > 0;
    }
}

static size_t read_output(void *data, void *buffer, size_t size)
{
    struct output *output = data;
    size_t done = 0;

    while (done < size && (output->taken < output->buffer.length || refill(output))) {
        const struct span piece =
            span_head(span_skip(bytes_span(&output->buffer), output->taken), size - done);

        memcpy((char *)buffer + done, piece.at, piece.length);
        output->taken += piece.length;
        done += piece.length;
    }
    return done;
}

/* The capture is its standard input: no name can be taken for an option, and the offset that both
 * processes share shows how far it has got. Returns an errno. */
static int start(const struct tshark_job *job, int output, int errors, pid_t *child)
{
    char words[] = "tshark\0-n\0-Q\0-r\0-\0-U\0OSI layer 7\0-w\0-\0"
                   "-o\0esp.enable_null_encryption_decode_heuristic:TRUE\0"
                   "-o\0tcp.try_heuristic_first:TRUE\0-o\0udp.try_heuristic_first:TRUE\0"
                   "-o\0tcp.reassemble_out_of_order:TRUE";
    char *arguments[24] = {0};
    size_t count = 0;
    posix_spawn_file_actions_t actions;

    for (char *word = words; word < words + sizeof words; word += strlen(word) + 1)
        arguments[count++] = word;
    if (!job->reorders_tcp)
        arguments[count - 2] = NULL;

    /* A profile could switch SIP off, or name resolution on. This folder cannot exist. */
    if (setenv("WIRESHARK_CONFIG_DIR", "/proc/self/no-wireshark-profile", 1) != 0 ||
        posix_spawn_file_actions_init(&actions) != 0)
        return ENOMEM;
    posix_spawn_file_actions_adddup2(&actions, job->capture, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, errors, STDERR_FILENO);

    const int error = posix_spawnp(child, "tshark", &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

static void read_complaint(int errors, char *complaint, size_t size)
{
    char text[4096];
    const ssize_t length = pread(errors, text, sizeof text, 0);
    struct span rest = span_after((struct span){text, length > 0 ? (size_t)length : 0}, "tshark: ");
    const struct span line = span_trim(span_cut(&rest, '\n'));

    (void)snprintf(complaint, size, "%.*s", (int)line.length, line.at ? line.at : "");
}

static enum tshark_end await(pid_t child)
{
    int status = 0;

    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    if (!WIFEXITED(status))
        return TSHARK_FAILED;
    return WEXITSTATUS(status) == 0 ? TSHARK_DONE : TSHARK_COMPLAINED;
}

enum tshark_end tshark_run(const struct tshark_job *job, char *complaint, size_t size)
{
    const int errors = memfd_create("tshark", MFD_CLOEXEC);
    int ends[2] = {-1, -1};
    pid_t child = 0;
    const int error =
        errors < 0 || pipe2(ends, O_CLOEXEC) != 0 ? errno : start(job, ends[1], errors, &child);
    enum tshark_end end = error == ENOENT ? TSHARK_MISSING : TSHARK_FAILED;

    close(ends[1]);
    (void)snprintf(complaint, size, "%s", strerror(error));
    if (!error) {
        struct output output = {.job = job, .pipe = ends[0]};

        fcntl(output.pipe, F_SETPIPE_SZ, PIPE_SIZE);
        bytes_reserve(&output.buffer, PIPE_SIZE);

        const enum frames_end read =
            frames_read((struct source){read_output, &output}, job->take, job->data);
        while (refill(&output))
            continue;
        free(output.buffer.at);
        end = await(child);
        end = read == FRAMES_OTHER_FORMAT ? TSHARK_FAILED : end;
        read_complaint(errors, complaint, size);
    }
    close(ends[0]);
    close(errors);
    return end;
}
