/* Bytes gather in `held` until they make a character. The first two tell UTF-16 from the rest, by a
 * byte-order mark or by the zero half of an ASCII character. */
#include "runtime/base/encoding.h"

#include <string.h>

enum { BYTE_ORDER_MARK = 0xFEFF, REPLACEMENT = 0xFFFD, UNFINISHED = 0, MALFORMED = -1 };

void eb3_add_code_point(Eb3Text *text, uint32_t code) {
    static const unsigned char leads[] = {0x00, 0xC0, 0xE0, 0xF0};
    int following = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    eb3_add_char(text, (char)(leads[following] | code >> (6 * following)));
    while (following--) eb3_add_char(text, (char)(0x80 | (code >> (6 * following) & 0x3F)));
}

uint32_t eb3_next_code_point(const char **cursor) {
    uint32_t code = (unsigned char)*(*cursor)++;
    int following = (code >= 0xC0) + (code >= 0xE0) + (code >= 0xF0);
    if (following) code &= 0x3FU >> following;
    while (following--) code = code << 6 | ((unsigned char)*(*cursor)++ & 0x3F);
    return code;
}

int eb3_code_point_width(uint32_t code) {
    static const struct {
        uint32_t first, last;
        int width;
    } ranges[] = {
        {0x0300, 0x036F, 0},   {0x0483, 0x0489, 0},   {0x0591, 0x05BD, 0},   {0x064B, 0x065F, 0},
        {0x1100, 0x115F, 2},   {0x1AB0, 0x1AFF, 0},   {0x1DC0, 0x1DFF, 0},   {0x200B, 0x200F, 0},
        {0x2060, 0x2064, 0},   {0x20D0, 0x20FF, 0},   {0x2E80, 0x303E, 2},   {0x3041, 0xA4CF, 2},
        {0xAC00, 0xD7A3, 2},   {0xF900, 0xFAFF, 2},   {0xFE00, 0xFE0F, 0},   {0xFE30, 0xFE6F, 2},
        {0xFEFF, 0xFEFF, 0},   {0xFF01, 0xFF60, 2},   {0xFFE0, 0xFFE6, 2},   {0x1F300, 0x1F64F, 2},
        {0x1F680, 0x1F6FF, 2}, {0x1F900, 0x1FAFF, 2}, {0x20000, 0x3FFFD, 2},
    };
    for (size_t i = 0; i < EB3_COUNT(ranges) && code >= ranges[i].first; i++)
        if (code <= ranges[i].last) return ranges[i].width;
    return 1;
}

static uint32_t from_windows_1252(unsigned char byte) {
    static const uint16_t specials[] = {0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021,
                                        0x02C6, 0x2030, 0x0160, 0x2039, 0x0152, 0x008D, 0x017D, 0x008F,
                                        0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022, 0x2013, 0x2014,
                                        0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178};
    return byte >= 0x80 && byte < 0xA0 ? specials[byte - 0x80] : byte;
}

/* The length of the UTF-8 sequence that starts here, or UNFINISHED or MALFORMED. */
static int utf8_length(const unsigned char *bytes, size_t available) {
    unsigned char lead = bytes[0];
    if (lead < 0x80) return 1;
    if (lead < 0xC2 || lead > 0xF4) return MALFORMED;
    int length = 2 + (lead >= 0xE0) + (lead >= 0xF0);
    /* The second byte's bounds rule out overlong forms, surrogates and values past U+10FFFF. */
    int low = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
    int high = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
    for (int i = 1; i < length; i++, low = 0x80, high = 0xBF) {
        if ((size_t)i == available) return UNFINISHED;
        if (bytes[i] < low || bytes[i] > high) return MALFORMED;
    }
    return length;
}

/* These two give the number of held bytes that make `code`, or UNFINISHED. */
static size_t take_bytes(const Eb3Decoder *decoder, bool ended, uint32_t *code) {
    int length = MALFORMED;
    if (decoder->encoding != EB3_WINDOWS_1252) length = utf8_length(decoder->held, decoder->held_count);
    if (length == UNFINISHED && !ended) return UNFINISHED;
    const char *cursor = (const char *)decoder->held;
    *code = length > 0 ? eb3_next_code_point(&cursor) : from_windows_1252(decoder->held[0]);
    return length > 0 ? (size_t)length : 1;
}

static size_t take_utf16(const Eb3Decoder *decoder, bool ended, uint32_t *code) {
    const unsigned char *held = decoder->held;
    int high = decoder->encoding == EB3_UTF16_LE;
    *code = REPLACEMENT;
    if (decoder->held_count < 2) return ended ? 1 : UNFINISHED;
    uint32_t first = (uint32_t)held[high] << 8 | held[1 - high];
    if (first < 0xD800 || first > 0xDFFF) *code = first;
    if (first < 0xD800 || first > 0xDBFF) return 2;
    if (decoder->held_count < 4) return ended ? 2 : UNFINISHED;
    uint32_t second = (uint32_t)held[2 + high] << 8 | held[3 - high];
    if (second < 0xDC00 || second > 0xDFFF) return 2;
    *code = 0x10000 + ((first - 0xD800) << 10) + (second - 0xDC00);
    return 4;
}

static void put(Eb3Decoder *decoder, uint32_t code, Eb3Text *text) {
    bool ends_crlf = code == '\n' && decoder->after_return;
    decoder->after_return = code == '\r' && !decoder->is_verbatim;
    /* Files that were joined have a mark at the start of a later line too. */
    if (ends_crlf || (code == BYTE_ORDER_MARK && !decoder->within_line)) return;
    decoder->within_line = decoder->is_verbatim || (code != '\r' && code != '\n');
    eb3_add_code_point(text, decoder->within_line ? code : '\n');
}

static void drain(Eb3Decoder *decoder, bool ended, Eb3Text *text) {
    bool wide = decoder->encoding == EB3_UTF16_LE || decoder->encoding == EB3_UTF16_BE;
    while (decoder->held_count) {
        uint32_t code = 0;
        size_t taken = wide ? take_utf16(decoder, ended, &code) : take_bytes(decoder, ended, &code);
        if (taken == UNFINISHED) return;
        decoder->held_count -= taken;
        memmove(decoder->held, decoder->held + taken, decoder->held_count);
        put(decoder, code, text);
    }
}

static Eb3Encoding opening_encoding(unsigned char first, unsigned char second) {
    if ((first == 0xFF && second == 0xFE) || (first && !second)) return EB3_UTF16_LE;
    if ((first == 0xFE && second == 0xFF) || (!first && second)) return EB3_UTF16_BE;
    return EB3_UTF8;
}

static size_t plain_ascii_length(const char *bytes, size_t length, bool with_newlines) {
    size_t count = 0;
    while (count < length &&
           ((bytes[count] >= ' ' && bytes[count] <= '~') || (with_newlines && bytes[count] == '\n')))
        count++;
    return count;
}

void eb3_decode(Eb3Decoder *decoder, const char *bytes, size_t length, Eb3Text *text) {
    for (size_t i = 0; i < length;) {
        bool may_copy = decoder->encoding == EB3_UTF8 && decoder->within_line && !decoder->held_count;
        size_t run = may_copy ? plain_ascii_length(bytes + i, length - i, decoder->is_verbatim) : 0;
        if (run) {
            eb3_add_bytes(text, bytes + i, run);
            i += run;
            continue;
        }
        decoder->held[decoder->held_count++] = (unsigned char)bytes[i++];
        if (decoder->encoding == EB3_UNDETECTED && decoder->held_count == 2)
            decoder->encoding = opening_encoding(decoder->held[0], decoder->held[1]);
        if (decoder->encoding != EB3_UNDETECTED) drain(decoder, false, text);
    }
}

void eb3_decode_end(Eb3Decoder *decoder, Eb3Text *text) { drain(decoder, true, text); }

Eb3Encoding eb3_guess_encoding(const char *start, size_t length) {
    const unsigned char *bytes = (const unsigned char *)start;
    if (length < 2) return EB3_UTF8;
    if (bytes[0] >= 0xFE && bytes[1] >= 0xFE) return opening_encoding(bytes[0], bytes[1]);
    size_t zeros[2] = {0}, sequences = 0, strays = 0;
    for (size_t i = 0; i < length;) {
        int step = utf8_length(bytes + i, length - i);
        zeros[i % 2] += !bytes[i];
        sequences += step > 1;
        strays += step < 1;
        i += step > 0 ? (size_t)step : 1;
    }
    /* Even among other scripts, spaces and punctuation make this many zeros; a stray NUL does not. */
    size_t many = length / 8;
    if (zeros[1] > many && zeros[1] > 2 * zeros[0]) return EB3_UTF16_LE;
    if (zeros[0] > many && zeros[0] > 2 * zeros[1]) return EB3_UTF16_BE;
    bool marked = length > 2 && memcmp(bytes, "\xEF\xBB\xBF", 3) == 0;
    return strays > sequences && !marked ? EB3_WINDOWS_1252 : EB3_UTF8;
}

void eb3_decode_file(const char *bytes, size_t length, Eb3Text *text) {
    Eb3Decoder decoder = {.encoding = eb3_guess_encoding(bytes, length)};
    eb3_decode(&decoder, bytes, length, text);
    eb3_decode_end(&decoder, text);
}
