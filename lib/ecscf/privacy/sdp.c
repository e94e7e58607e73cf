/* The lines of a session description that may go on (RFC 8866 5; RFC 5379 5.2). */
#include "ecscf/privacy/screen.h"

#include "base/encoding.h"

/* Those with a value that media depend on. A receiver must be able to do without any other. */
static const char attributes[] =
    "rtpmap,fmtp,ptime,maxptime,maxprate,framerate,framesize,imageattr,orient,quality,lang,sdplang,"
    "hlang-send,hlang-recv,rtcp,rtcp-fb,rtcp-xr,extmap,ssrc,ssrc-group,mid,group,msid,"
    "msid-semantic,rid,simulcast,label,content,curr,des,conf,crypto,key-mgmt,zrtp-hash,fingerprint,"
    "tls-id,setup,connection,3ge2ae,candidate,remote-candidates,ice-ufrag,ice-pwd,ice-options,"
    "ice-pacing,altc,tcap,pcap,acap,pcfg,acfg,creq,csup,rmcap,omcap,mfcap,mscap,lcfg,sescap,"
    "ecn-capable-rtp,bw-info,anbr,silenceSupp,path,accept-types,accept-wrapped-types,max-size,"
    "sctp-port,sctpmap,max-message-size,dcmap,dcsa,loopback,3gpp-qos-hint,3gpp_mtsi_app_adapt,"
    "source-filter,sqn,cdsc,cpar,gpmd";

static bool may_attribute_go_on(const struct screen *screen, struct text attribute)
{
    struct text value = attribute;
    const struct text name = text_cut(&value, ':');

    if (!value.at)
        return text_all(name, is_token_char) && !may_give_away(screen, name);
    if (text_is(name, "ssrc") && screen->asked->user && text_find_char(value, '@'))
        return false; /* a cname of the form user@host */
    if (!text_is_listed(name, attributes) || text_find_char(value, '<'))
        return false;
    if (plainly_gives_away(screen, value))
        return false;
    if (text_is(name, "ssrc"))
        text_cut(&value, ' '); /* the names follow the number */
    return !text_is_listed(name, "ssrc,msid,label") || !gives_away(screen, value);
}

/* o=USER ID VERSION IN IP4 ADDRESS, read from its end, since some users have spaces in them. */
static struct text screened_origin(const struct screen *screen, struct text line)
{
    static const char *const stand_ins[] = {" 0", " 0", " IN", " IP4", " anonymous.invalid"};
    struct text words[COUNT_OF(stand_ins)];
    struct text user = text_skip(line, 2);
    struct buffer out = buffer_in(screen->arena);

    for (size_t i = COUNT_OF(words); i-- > 0;) {
        size_t start = user.length;

        while (start > 0 && !is_space(user.at[start - 1]))
            start--;
        words[i] = text_skip(user, start);
        user = text_trim(text_head(user, start));
    }
    const bool keeps_user = user.length && !screen->asked->user && !may_give_away(screen, user);

    BUFFER_ADD(&out, TEXT("o="), keeps_user ? user : TEXT("-"));
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        const bool is_address = i + 1 == COUNT_OF(words);

        if (words[i].length && !(is_address ? gives_away : plainly_gives_away)(screen, words[i]))
            BUFFER_ADD(&out, TEXT(" "), words[i]);
        else
            buffer_add_string(&out, stand_ins[i]);
    }
    return buffer_text(&out);
}

/* Absent for i=, u=, e= and p=, and for what is no line of SDP. */
static struct text screened_line(const struct screen *screen, struct text line)
{
    const struct text value = text_skip(line, 2);

    if (line.length < 2 || line.at[1] != '=')
        return NO_TEXT;
    if (line.at[0] == 'o')
        return screened_origin(screen, line);
    if (line.at[0] == 's')
        return value.length && (screen->asked->user || may_give_away(screen, value)) ? TEXT("s=-")
                                                                                     : line;
    if (line.at[0] == 'a')
        return may_attribute_go_on(screen, value) ? line : NO_TEXT;

    if (is_one_of(line.at[0], "brzk") && plainly_gives_away(screen, value))
        return NO_TEXT;

    /* Markup can only be another part's, that ran on without a line end. */
    return is_one_of(line.at[0], "vcbtrzkm") ? text_cut(&line, '<') : NO_TEXT;
}

/* As text_next_line(), for lines that may also end in a lone CR. */
static bool next_line(struct text *rest, struct text *line)
{
    if (rest->length == 0)
        return false;
    *line = text_head(*rest, text_find_any(*rest, 0, '\r', '\n', '\0'));
    *rest = text_skip(*rest, line->length);
    *rest = text_skip(*rest, text_starts(*rest, "\r\n") ? 2 : 1);
    return true;
}

static struct text from_version_line(struct text text)
{
    for (struct text line, rest = text; next_line(&rest, &line);)
        if (text_equal(text_trim(line), TEXT("v=0")))
            return text_between(line.at, text_end(text));
    return NO_TEXT;
}

struct text screened_sdp(const struct screen *screen, struct text text, bool is_labelled)
{
    const struct text plain = text_from_unicode(screen->arena, text, NULL);
    const struct text start = from_version_line(plain);
    struct text rest = start.at || !is_labelled ? start : plain;
    struct buffer out = buffer_in(screen->arena);
    bool changed = rest.at != text.at;
    bool has_media = false;

    for (struct text line; next_line(&rest, &line);) {
        const struct text trimmed = text_trim(line);

        if (text_starts(trimmed, "--") || (out.length && text_equal(trimmed, TEXT("v=0")))) {
            changed = true;
            break;
        }

        const struct text kept = screened_line(screen, trimmed);
        changed |= !text_equal(kept, trimmed) || trimmed.at != line.at;
        has_media |= text_starts(kept, "m=");
        if (kept.length)
            BUFFER_ADD(&out, kept, TEXT("\r\n"));
    }
    if (out.length == 0 || !(has_media || is_labelled))
        return NO_TEXT;
    return changed ? buffer_text(&out) : text;
}
