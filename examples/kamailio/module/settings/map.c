#include "map.h"

#include "../host/procedure.h"

#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    ALIGNMENT = 1 << 16, /* no page is larger */
    /* A procedure that began before a reload has long ended by then. */
    GRACE_MS = 20000,
};

struct place {
    off_t start;
    size_t size; /* 0 for none */
};

struct view {
    struct place place;
    void *block;
    emcsip_directory *directory;
};

/* In shared memory. */
static struct {
    gen_lock_t lock;
    struct place place;
    atomic_uint version;
} * published;

static int descriptor = -1;
static struct view own;
static unsigned own_version;

bool map_start(void)
{
    published = shm_mallocxz(sizeof *published);
    descriptor = memfd_create("emcsip-directory", MFD_CLOEXEC);
    if (descriptor >= 0 && published && lock_init(&published->lock))
        return true;
    LM_ERR("there is no memory for the PSAP data: %s\n", strerror(errno));
    return false;
}

static struct place published_place(unsigned *version)
{
    lock_get(&published->lock);
    const struct place place = published->place;
    if (version)
        *version = published->version;
    lock_release(&published->lock);
    return place;
}

static void view_close(struct view *view)
{
    emcsip_directory_free(view->directory);
    if (view->block)
        munmap(view->block, view->place.size);
    *view = (struct view){0};
}

typedef emcsip_status (*opener)(const void *block, size_t size, emcsip_directory **directory,
                                emcsip_error *error);

static bool view_open(struct view *view, struct place place, opener open_block, emcsip_error *error)
{
    void *block = mmap(NULL, place.size, PROT_READ, MAP_SHARED, descriptor, place.start);

    *view = (struct view){.place = place};
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): that is how POSIX marks a failure */
    if (block == MAP_FAILED) {
        (void)snprintf(error->text, sizeof error->text, "%s", strerror(errno));
        return false;
    }
    view->block = block;
    if (open_block(block, place.size, &view->directory, error) != EMCSIP_OK)
        view_close(view);
    return view->directory != NULL;
}

emcsip_directory *map_current(void)
{
    struct view view;
    emcsip_error error;
    unsigned version;

    if (!published || own_version == published->version)
        return own.directory;

    const struct place place = published_place(&version);
    view_close(&own);
    if (view_open(&view, place, emcsip_directory_attach, &error)) {
        own = view;
        own_version = version;
    } else {
        LM_ERR("this process has no PSAP data: %s\n", error.text);
    }
    return own.directory;
}

static void give_back(off_t start, off_t size)
{
    if (fallocate(descriptor, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, start, size) != 0)
        LM_ERR("old PSAP data stays in memory: %s\n", strerror(errno));
}

static bool write_block(struct place place, const char *block, emcsip_error *error)
{
    for (size_t done = 0; done < place.size;) {
        const ssize_t written =
            pwrite(descriptor, block + done, place.size - done, place.start + (off_t)done);

        if (written <= 0) {
            (void)snprintf(error->text, sizeof error->text, "%s", strerror(errno));
            return false;
        }
        done += (size_t)written;
    }
    return true;
}

/* The copy is what gets checked, since that is what the workers take on trust. */
static bool publish(const emcsip_directory *directory, struct problem *problem)
{
    const struct place old = published_place(NULL);
    struct place place = {(old.start + (off_t)old.size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT, 0};
    const void *block = emcsip_directory_block(directory, &place.size);
    struct view view;
    emcsip_error error;

    if (!write_block(place, block, &error) ||
        !view_open(&view, place, emcsip_directory_open, &error)) {
        give_back(place.start, (off_t)place.size);
        describe_problem(problem, "PSAP data", 0, error.text);
        return false;
    }
    view_close(&view);
    lock_get(&published->lock);
    published->place = place;
    published->version++;
    lock_release(&published->lock);
    return true;
}

/* The files are read, not mapped: one that is cut short meanwhile would end this process. */
static emcsip_directory *compile(const char *const *paths, size_t count, struct problem *problem)
{
    emcsip_directory_source *sources = calloc(count, sizeof *sources);
    struct file *files = calloc(count, sizeof *files);
    emcsip_directory *directory = NULL;
    emcsip_error error;
    bool ok = sources && files;

    describe_problem(problem, "PSAP data", 0, "out of memory");
    for (size_t i = 0; ok && i < count; i++) {
        ok = read_file(paths[i], (size_t)1 << 31, &files[i], problem) == EMCSIP_OK;
        sources[i] =
            (emcsip_directory_source){sizeof *sources, paths[i], files[i].bytes, files[i].size};
    }
    if (ok && emcsip_directory_load(sources, count, &directory, &error) != EMCSIP_OK)
        (void)snprintf(problem->text, sizeof problem->text, "%s", error.text);
    for (size_t i = 0; files && i < count; i++)
        free(files[i].bytes);
    free(files);
    free(sources);
    return directory;
}

bool map_load(const char *const *paths, size_t count, struct problem *problem)
{
    emcsip_directory *directory = compile(paths, count, problem);
    bool loaded = false;

    if (directory) {
        const emcsip_directory_summary *summary = emcsip_directory_summarise(directory);

        for (size_t i = 0; i < summary->warning_count; i++)
            LM_WARN("%s\n", summary->warnings[i].text);
        /* An export that went wrong must not send every call to the default PSAP. */
        describe_problem(problem, "PSAP data", 0, "the files name no PSAP");
        loaded = summary->psap_count > 0 && publish(directory, problem);
    }
    emcsip_directory_free(directory);
#ifdef __GLIBC__
    malloc_trim(0); /* compiling takes several times the block's size */
#endif
    return loaded;
}

void map_tidy(void)
{
    static off_t freed, outdated; /* all before each of these is so */
    static int64_t due_ms;

    if (!published || now_ms() < due_ms)
        return;
    if (outdated > freed)
        give_back(freed, outdated - freed);
    freed = outdated;
    outdated = published_place(NULL).start;
    due_ms = outdated > freed ? now_ms() + GRACE_MS : 0;
}
