/* --state: saved calls, a notifier, health, chats and a pool, one after another in one file. Runs
 * that share the file take turns, and each replaces it whole. */
#include "cli/cli.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_CHATS = 100000 };

/* The folder is locked, since the file may not be there yet and is replaced when it is. */
static int lock_folder(const char *path)
{
    char *behind_links = realpath(path, NULL);
    char *copy = behind_links ? behind_links : strdup(path);
    const int folder = copy ? open(dirname(copy), O_RDONLY | O_DIRECTORY) : -1;

    if (folder < 0 || flock(folder, LOCK_EX) != 0)
        quit(EXIT_UNREADABLE, "%s: cannot lock its folder: %s", path, strerror(errno));
    free(copy);
    return folder;
}

/* A node may have appended the changes that followed its pool. */
static emcsip_status load_journal(struct context *context, struct file block, emcsip_error *error)
{
    struct state *state = &context->state;

    if (!state->unopened_pool.size ||
        state->unopened_pool.bytes + state->unopened_pool.size != block.bytes)
        quit(EXIT_UNREADABLE, "%s: it holds changes that follow no pool", context->options.state);
    state->unopened_pool.size += block.size;
    if (!state->pool)
        return EMCSIP_OK;
    return emcsip_pool_import(context->policy, state->pool, block.bytes, block.size,
                              context->host.now_ms, error);
}

static bool is_loaded(const struct context *context, emcsip_state_kind kind)
{
    return kind == EMCSIP_STATE_NOTIFIER ? context->state.notifier != NULL
           : kind == EMCSIP_STATE_HEALTH ? context->host.health != NULL
           : kind == EMCSIP_STATE_CHATS  ? context->host.chats != NULL
                                         : context->state.unopened_pool.size > 0;
}

static emcsip_status load_block(struct context *context, unsigned roles, emcsip_state_kind kind,
                                struct file block, emcsip_error *error)
{
    struct state *state = &context->state;

    if (kind == EMCSIP_STATE_CALL) {
        state->calls = grown(state->calls, state->call_count, sizeof(emcsip_call *));
        return emcsip_call_load(NULL, block.bytes, block.size, &state->calls[state->call_count++],
                                error);
    }
    if (kind == EMCSIP_STATE_CHANGES)
        return load_journal(context, block, error);
    if (is_loaded(context, kind))
        quit(EXIT_UNREADABLE, "%s: it holds two notifiers or two pools, or health or chats twice",
             context->options.state);
    if (kind == EMCSIP_STATE_HEALTH)
        return emcsip_health_load(NULL, NULL, block.bytes, block.size, &context->host.health,
                                  error);
    if (kind == EMCSIP_STATE_CHATS)
        return emcsip_chats_load(NULL, NULL, MOST_CHATS, block.bytes, block.size,
                                 &context->host.chats, error);
    if (kind == EMCSIP_STATE_NOTIFIER)
        return emcsip_notifier_load(NULL, block.bytes, block.size, &state->notifier, error);
    state->unopened_pool = block;
    if (!(roles & EMCSIP_ROLE_LRF))
        return EMCSIP_OK;
    return emcsip_pool_load(context->policy, NULL, block.bytes, block.size, &state->pool, error);
}

static void load_file(struct context *context, unsigned roles, const char *path)
{
    struct file rest;
    struct problem problem;

    if (read_file(path, SIZE_MAX / 4, &rest, &problem) != EMCSIP_OK)
        quit(EXIT_UNREADABLE, "%s", problem.text);
    context->blocks[context->block_count++] = rest.bytes;
    while (rest.size) {
        struct file block = rest;
        emcsip_state_kind kind;
        emcsip_error error;

        if (emcsip_state_check(rest.bytes, rest.size, &kind, &block.size, &error) != EMCSIP_OK ||
            load_block(context, roles, kind, block, &error) != EMCSIP_OK)
            quit(EXIT_UNREADABLE, "%s: %s", path, error.text);
        rest = (struct file){rest.bytes + block.size, rest.size - block.size};
    }
}

void load_state(struct context *context, unsigned roles)
{
    const char *path = context->options.state;
    struct state *state = &context->state;

    if (path && strcmp(path, "-") == 0)
        quit(EXIT_USAGE, "--state needs a file, since it is written too");
    if (path && roles & (EMCSIP_ROLE_ECSCF | EMCSIP_ROLE_LRF)) {
        state->lock = lock_folder(path);
        if (access(path, F_OK) == 0)
            load_file(context, roles, path);
    }
    if (roles & EMCSIP_ROLE_ECSCF && !state->notifier)
        must(emcsip_notifier_new(NULL, &state->notifier));
    if (roles & EMCSIP_ROLE_ECSCF && !context->host.chats)
        must(emcsip_chats_new(NULL, NULL, MOST_CHATS, &context->host.chats));
    if (option_value(context, "health") && !context->host.health)
        must(emcsip_health_new(NULL, NULL, &context->host.health));
    if (roles & EMCSIP_ROLE_LRF && !state->pool)
        must(emcsip_pool_new(context->policy, NULL, &state->pool));
}

struct block {
    void *bytes;
    size_t size;
};

static void write_block(emcsip_status saved, const struct block *block, FILE *stream)
{
    must(saved);
    (void)fwrite(block->bytes, 1, block->size, stream);
    emcsip_free(block->bytes);
}

static void write_blocks(const struct context *context, FILE *stream)
{
    const struct state *state = &context->state;
    const emcsip_host *host = &context->host;
    struct block block;

    for (size_t i = 0; i < state->call_count; i++)
        write_block(emcsip_call_save(state->calls[i], &block.bytes, &block.size), &block, stream);
    if (state->notifier)
        write_block(emcsip_notifier_save(state->notifier, &block.bytes, &block.size), &block,
                    stream);
    if (host->health)
        write_block(emcsip_health_save(host->health, &block.bytes, &block.size), &block, stream);
    if (emcsip_chats_count(host->chats))
        write_block(emcsip_chats_save(host->chats, &block.bytes, &block.size), &block, stream);
    if (state->pool)
        write_block(emcsip_pool_save(state->pool, &block.bytes, &block.size), &block, stream);
    else if (state->unopened_pool.size)
        (void)fwrite(state->unopened_pool.bytes, 1, state->unopened_pool.size, stream);
}

void save_state(struct context *context)
{
    struct problem problem;
    struct file file;

    if (context->state.lock < 0)
        return;

    FILE *stream = open_memstream(&file.bytes, &file.size);
    must(stream ? EMCSIP_OK : EMCSIP_ERR_MEMORY);
    write_blocks(context, stream);
    must(!ferror(stream) && fclose(stream) == 0 ? EMCSIP_OK : EMCSIP_ERR_MEMORY);

    /* It names callers, so a new one is its owner's alone. */
    const mode_t mask = umask(S_IRWXG | S_IRWXO);
    if (replace_file(context->options.state, file.bytes, file.size, &problem) != EMCSIP_OK)
        quit(EXIT_UNREADABLE, "%s", problem.text);
    (void)umask(mask);
    free(file.bytes);
    close(context->state.lock);
}

void free_state(struct state *state)
{
    for (size_t i = 0; i < state->call_count; i++)
        emcsip_call_free(state->calls[i]);
    free(state->calls);
    emcsip_notifier_free(state->notifier);
    emcsip_pool_free(state->pool);
}
