#include "base/encoding.h"

enum { BYTE_ORDER_MARK = 0xFEFF, REPLACEMENT_CHARACTER = 0xFFFD };

size_t utf8_sequence_length(const unsigned char *at, size_t most) {
    static const unsigned least[] = {0, 0, 0x80, 0x800, 0x10000};
    size_t length = *at >= 0xF8 ? 0 : *at >= 0xF0 ? 4 : *at >= 0xE0 ? 3 : *at >= 0xC0 ? 2 : 0;
    unsigned point = *at & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if (i >= most || (at[i] & 0xC0) != 0x80)
            return 0;
        point = point << 6 | (at[i] & 0x3FU);
    }
    return point >= least[length] && point <= 0x10FFFF && (point < 0xD800 || point > 0xDFFF)
               ? length
               : 0;
}

static bool is_utf8(const unsigned char *bytes, size_t size) {
    for (size_t i = 0, length; i < size; i += length) {
        length = bytes[i] < 0x80 ? 1 : utf8_sequence_length(bytes + i, size - i);
        if (length == 0)
            return false;
    }
    return true;
}

static void add_utf8(text *out, unsigned point) {
    static const unsigned char leads[] = {0, 0, 0xC0, 0xE0, 0xF0};
    size_t length = point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
    unsigned char bytes[4];
    for (size_t i = length - 1; i > 0; i--, point >>= 6)
        bytes[i] = (unsigned char)(0x80 | (point & 0x3F));
    bytes[0] = (unsigned char)(leads[length] | point);
    text_add_bytes(out, bytes, length);
}

/* Windows-1252 differs from the first 256 code points only from 0x80 to 0x9F. */
static void add_windows_1252(const unsigned char *bytes, size_t size, text *out) {
    static const unsigned short differing[32] = {
        0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178};
    for (size_t i = 0; i < size; i++)
        add_utf8(out, bytes[i] >= 0x80 && bytes[i] < 0xA0 ? differing[bytes[i] - 0x80] : bytes[i]);
}

/* Whether the bytes are UTF-16 whose more significant byte is at `high`, 0 or 1, in each pair.
 * Specs and tables are mostly ASCII, so without a mark the zeros there reveal it. */
static bool is_utf16(const unsigned char *bytes, size_t size, size_t high) {
    if (size < 2)
        return false;
    if (bytes[0] + bytes[1] == 0xFE + 0xFF)
        return bytes[high] == 0xFE;
    size_t ascii = 0;
    for (size_t i = 0; i + 1 < size; i += 2)
        ascii += bytes[i + high] == 0 && bytes[i + 1 - high] != 0;
    return 4 * ascii > size / 2;
}

static void add_utf16(const unsigned char *bytes, size_t size, size_t high, text *out) {
    for (size_t i = 0; i + 1 < size; i += 2) {
        unsigned unit = (unsigned)bytes[i + high] << 8 | bytes[i + 1 - high];
        unsigned next = i + 3 < size ? (unsigned)bytes[i + 2 + high] << 8 | bytes[i + 3 - high] : 0;
        if ((unit & 0xFC00) == 0xD800 && (next & 0xFC00) == 0xDC00) {
            unit = 0x10000 + ((unit & 0x3FF) << 10 | (next & 0x3FF));
            i += 2;
        } else if ((unit & 0xF800) == 0xD800) {
            unit = REPLACEMENT_CHARACTER;
        }
        if (i > 0 || unit != BYTE_ORDER_MARK)
            add_utf8(out, unit);
    }
    /* An odd byte may be a newline that a tool added. Any other is half of a lost character. */
    if (size % 2 && bytes[size - 1] > ' ')
        add_utf8(out, REPLACEMENT_CHARACTER);
}

void encoding_to_utf8(const char *bytes, size_t size, text *out) {
    const unsigned char *at = (const unsigned char *)(bytes ? bytes : "");
    text_add(out, "");
    for (size_t high = 0; high < 2; high++) {
        if (is_utf16(at, size, high)) {
            add_utf16(at, size, high, out);
            return;
        }
    }
    size_t mark = size >= 3 && memcmp(at, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    if (is_utf8(at + mark, size - mark))
        text_add_bytes(out, at + mark, size - mark);
    else
        add_windows_1252(at + mark, size - mark, out);
}
