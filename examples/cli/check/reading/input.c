#include "cli/check/reading/input.h"

#include "cli/check/reading/exported.h"
#include "cli/check/reading/survey.h"
#include "cli/check/reading/trace.h"
#include "cli/check/reading/tshark.h"
#include "cli/cli.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#ifdef HAVE_ZLIB
#include <zlib.h>
#endif

enum { CHUNK = 1 << 16, MOST_SALVAGED = 4096, LONGEST_LINE = 1 << 20, LARGEST_RECODED = 256 << 20 };

struct capture {
    struct input *input;
    struct packet *salvaged; /* each owns the bytes that `copies` has at its index */
    size_t salvaged_count;
    struct strings copies;
    struct table awaited; /* from their digests to their indexes, from 1 */
};

FILE *scratch_file(void)
{
    const char *folder = getenv("TMPDIR");
    struct bytes path = {0};

    folder = folder && *folder ? folder : "/tmp";
    bytes_print(&path, "%s/emcsip-XXXXXX", folder);

    const int file = mkostemp(path.at, O_CLOEXEC);
    FILE *stream = file < 0 ? NULL : fdopen(file, "w+b");
    if (!stream)
        quit(EXIT_UNREADABLE, "cannot make a scratch file in %s: %s", folder, strerror(errno));
    unlink(path.at);
    free(path.at);
    return stream;
}

/* A capture is read twice, so what comes through a pipe is kept first. */
static FILE *open_rewindable(const char *path)
{
    FILE *stream = strcmp(path, "-") == 0 ? fdopen(dup(STDIN_FILENO), "rb") : fopen(path, "rbe");
    struct stat status;
    char chunk[BUFSIZ];

    if (!stream || fstat(fileno(stream), &status) != 0)
        quit(EXIT_UNREADABLE, "%s: %s", path, strerror(errno));
    if (S_ISREG(status.st_mode))
        return stream;

    FILE *copy = scratch_file();
    for (size_t length; (length = fread(chunk, 1, sizeof chunk, stream));)
        (void)fwrite(chunk, 1, length, copy);
    if (ferror(stream) || fflush(copy) != 0 || ferror(copy))
        quit(EXIT_UNREADABLE, "%s: %s", path, strerror(errno));
    (void)fclose(stream);
    return copy;
}

#ifdef HAVE_ZLIB
static size_t read_source(void *data, void *buffer, size_t size)
{
    return gzfread(buffer, 1, size, data);
}
#else
static size_t read_source(void *data, void *buffer, size_t size)
{
    return fread(buffer, 1, size, data);
}
#endif

/* From the start of the file, and without gzip if it has that. */
static struct source open_source(int file)
{
    lseek(file, 0, SEEK_SET);
#ifdef HAVE_ZLIB
    gzFile stream = gzdopen(dup(file), "rb");
    gzbuffer(stream, CHUNK);
#else
    FILE *stream = fdopen(dup(file), "rb");
#endif
    must(stream ? EMCSIP_OK : EMCSIP_ERR_MEMORY);
    return (struct source){read_source, stream};
}

static void close_source(struct source source)
{
#ifdef HAVE_ZLIB
    gzclose(source.data);
#else
    (void)fclose(source.data);
#endif
}

static bool read_chunk(struct source source, struct bytes *bytes)
{
    bytes_reserve(bytes, CHUNK);

    const size_t count = source.read(source.data, bytes->at + bytes->length, CHUNK);
    bytes->length += count;
    bytes->at[bytes->length] = '\0';
    return count > 0;
}

static void show_progress(int file)
{
    static time_t shown;
    struct stat status;

    if (shown == time(NULL))
        return;
    shown = time(NULL);
    if (isatty(STDERR_FILENO) && fstat(file, &status) == 0 && status.st_size > 1 << 20)
        (void)fprintf(stderr, "\rreading %.0f MB: %3d%%", (double)status.st_size / 1e6,
                      (int)(100 * lseek(file, 0, SEEK_CUR) / status.st_size));
}

static void read_text(struct input *input, int file, struct source source, struct bytes *text)
{
    struct trace trace = {.sink = input->sink, .count = input->text_count};

    if (trace_needs_decoding(bytes_span(text))) {
        while (read_chunk(source, text))
            if (text->length > LARGEST_RECODED)
                quit(EXIT_UNREADABLE, "%s: text past 256 MiB must be plain UTF-8", input->name);
        trace_read(&trace, bytes_span(text));
    } else {
        for (bool has_more = true; has_more;) {
            has_more = read_chunk(source, text);

            struct span rest = bytes_span(text);
            for (struct span ahead = rest, line;
                 span_next_line(&ahead, &line) &&
                 (!has_more || span_ends(line, "\n") || line.length > LONGEST_LINE);
                 rest = ahead)
                trace_add_line(&trace, line);
            bytes_drop_head(text, text->length - rest.length);
            show_progress(file);
        }
        trace_end(&trace);
    }
    if (trace.count == input->text_count)
        quit(EXIT_UNREADABLE,
             "%s: neither a capture, nor text with a SIP message in it (ngrep needs -W byline)",
             input->name);
    input->text_count = trace.count;
}

static uint64_t digest_of(const struct packet *packet)
{
    return span_hash(packet_flow(packet), span_head(packet->bytes, 200));
}

static void hold_salvaged(void *data, const struct packet *packet)
{
    struct capture *capture = data;
    struct bytes copy = {0};

    if (capture->salvaged_count == MOST_SALVAGED) {
        if (packet->is_scrap)
            capture->input->sink.take(capture->input->sink.data, packet);
        return;
    }
    bytes_add(&copy, packet->bytes);
    APPEND(capture->salvaged, capture->salvaged_count, *packet);
    capture->salvaged[capture->salvaged_count - 1].bytes.at =
        strings_keep(&capture->copies, copy.at);
    table_set(&capture->awaited, digest_of(packet), capture->salvaged_count);
}

/* What tshark exports after all needs no salvaging. */
static void take_exported(void *data, const struct packet *packet)
{
    struct capture *capture = data;
    const size_t held =
        capture->awaited.count ? table_get(&capture->awaited, digest_of(packet)) : 0;

    if (held)
        capture->salvaged[held - 1].bytes = NO_SPAN;
    capture->input->sink.take(capture->input->sink.data, packet);
}

static void report_flaws(const struct input *input, const struct survey *survey)
{
    const struct {
        uint64_t count;
        const char *thing;
        const char *flaw;
    } flaws[] = {
        {survey->cut_frames, "packet", "cut by the snap length; capture with -s 0"},
        {survey->lost_datagrams, "IP datagram",
         "with lost fragments; a filter on the port drops all but the first, so filter by host"},
        {survey->streams_with_gaps, "TCP stream", "with lost segments; messages are missing"},
        {survey->tls_segments, "segment",
         "of TLS, in which SIP cannot be read; use HEP or the node's own trace"},
        {survey->encrypted_esp_packets, "packet", "of encrypted ESP, in which SIP cannot be read"},
    };

    for (size_t i = 0; i < COUNT_OF(flaws); i++)
        if (flaws[i].count)
            strings_print(input->warnings, "%s: %" PRIu64 " %s%s %s", input->name, flaws[i].count,
                          flaws[i].thing, flaws[i].count > 1 ? "s" : "", flaws[i].flaw);
    if (survey->end == FRAMES_CUT_SHORT)
        strings_print(input->warnings, "%s: the file is cut short or damaged after frame %" PRIu64,
                      input->name, survey->frames);
}

static void run_tshark(struct input *input, int file, const struct survey *survey,
                       struct exported *exported)
{
    /* Told to put segments in order, tshark waits for a lost one to the end of the capture. */
    const struct tshark_job job = {file, survey->streams_with_gaps == 0, exported_take, exported,
                                   show_progress};
    char complaint[256];

    lseek(file, 0, SEEK_SET);

    const enum tshark_end end = tshark_run(&job, complaint, sizeof complaint);
    if (end == TSHARK_MISSING)
        quit(EXIT_UNREADABLE,
             "%s: reading a capture needs tshark, which is not on the PATH. Install it (on Debian: "
             "apt install tshark), or give a text trace, or Wireshark's exported PDUs",
             input->name);
    if (end == TSHARK_FAILED ||
        (end == TSHARK_COMPLAINED && !exported->record_count && survey->end != FRAMES_CUT_SHORT))
        quit(EXIT_UNREADABLE, "%s: tshark could not read it: %s", input->name, complaint);
    if (end == TSHARK_COMPLAINED && survey->end != FRAMES_CUT_SHORT)
        strings_print(input->warnings, "%s: tshark stopped early: %s", input->name, complaint);
}

static void read_capture(struct input *input, int file)
{
    struct capture capture = {.input = input};
    struct source source = open_source(file);
    const struct survey survey =
        survey_capture(source, input->sink, (struct sink){hold_salvaged, &capture});
    const bool is_whole =
        survey.end != FRAMES_OTHER_FORMAT && !survey.cut_frames && !survey.exported_frames;
    struct exported exported = {.sink = {take_exported, &capture},
                                .fidelity = is_whole ? AS_SENT : PERHAPS_CUT};

    close_source(source);
    if (survey.end == FRAMES_CUT_SHORT && survey.frames == 0)
        quit(EXIT_UNREADABLE, "%s: the capture is cut short before its first frame", input->name);
    if (survey.exported_sip_frames && survey.exported_frames == survey.frames) {
        source = open_source(file);
        frames_read(source, exported_take, &exported);
        close_source(source);
    } else {
        run_tshark(input, file, &survey, &exported);
    }
    exported_end(&exported);
    for (size_t i = 0; i < capture.salvaged_count; i++)
        if (capture.salvaged[i].bytes.at)
            input->sink.take(input->sink.data, &capture.salvaged[i]);
    report_flaws(input, &survey);
    free(capture.salvaged);
    free(capture.awaited.slots);
    strings_free(&capture.copies);
}

/* tshark knows many more formats than pcap. Text, unless it is UTF-16, starts with no NUL in it. */
static bool is_capture(struct span start)
{
    size_t controls = 0;
    size_t nuls = 0;

    if (is_pcap_or_pcapng(start))
        return true;
    start = span_head(start, 64);
    for (size_t i = 0; i < start.length; i++) {
        nuls += start.at[i] == '\0';
        controls += start.at[i] > 0 && start.at[i] < '\t';
    }
    return controls || (nuls && nuls < start.length / 2 - 4);
}

void input_read(struct input *input, const char *path)
{
    FILE *stream = open_rewindable(path);
    const struct source source = open_source(fileno(stream));
    struct bytes start = {0};

    if (!read_chunk(source, &start))
        quit(EXIT_UNREADABLE, "%s: the file is empty", input->name);
    if (is_capture(bytes_span(&start)))
        read_capture(input, fileno(stream));
    else
        read_text(input, fileno(stream), source, &start);
    if (isatty(STDERR_FILENO))
        (void)fputs("\r\033[K", stderr);
    free(start.at);
    close_source(source);
    (void)fclose(stream);
}
