#include "wire/latex.h"

#include "base/arena.h"

#include <ctype.h>
#include <stdlib.h>

enum {
    LONGEST_TEXT = 240,    /* characters */
    LONGEST_WORD = 12,     /* characters with no place to break a line */
    FLOATS_IN_WAITING = 12 /* LaTeX fails once 18 wait for a page, in older versions */
};

/* Each letter's command is its name. The variants of a letter come after its usual form. */
static const char *const greek[][2] = {
    {"α", "alpha"},      {"β", "beta"},    {"γ", "gamma"},  {"δ", "delta"},  {"ϵ", "epsilon"},
    {"ε", "varepsilon"}, {"ζ", "zeta"},    {"η", "eta"},    {"θ", "theta"},  {"ϑ", "vartheta"},
    {"ι", "iota"},       {"κ", "kappa"},   {"λ", "lambda"}, {"μ", "mu"},     {"µ", "mu"},
    {"ν", "nu"},         {"ξ", "xi"},      {"π", "pi"},     {"ρ", "rho"},    {"σ", "sigma"},
    {"τ", "tau"},        {"υ", "upsilon"}, {"ϕ", "phi"},    {"φ", "varphi"}, {"χ", "chi"},
    {"ψ", "psi"},        {"ω", "omega"},   {"Γ", "Gamma"},  {"Δ", "Delta"},  {"Θ", "Theta"},
    {"Λ", "Lambda"},     {"Ξ", "Xi"},      {"Π", "Pi"},     {"Σ", "Sigma"},  {"Φ", "Phi"},
    {"Ψ", "Psi"},        {"Ω", "Omega"},
};

static const char *const symbols[][2] = {
    {"\\", "\\textbackslash{}"},
    {"^", "\\textasciicircum{}"},
    {"~", "\\textasciitilde{}"},
    {"<", "\\textless{}"},
    {">", "\\textgreater{}"},
    {"|", "\\textbar{}"},
    {"[", "{[}"},
    {"]", "{]}"},
    {"*", "{*}"},
    {"&", "\\&"},
    {"%", "\\%"},
    {"$", "$\\$$"},
    {"#", "\\#"},
    {"_", "\\_"},
    {"{", "$\\{$"},
    {"}", "$\\}$"},
    {"−", "$-$"},
    {"×", "$\\times$"},
    {"·", "$\\cdot$"},
    {"⋅", "$\\cdot$"},
    {"÷", "$\\div$"},
    {"±", "$\\pm$"},
    {"≤", "$\\le$"},
    {"≥", "$\\ge$"},
    {"≠", "$\\ne$"},
    {"√", "$\\surd$"},
    {"∂", "$\\partial$"},
    {"∞", "$\\infty$"},
    {"°", "$^{\\circ}$"},
    {"²", "$^{2}$"},
    {"³", "$^{3}$"},
    {"–", "--"},
    {"—", "---"},
    {"‘", "`"},
    {"’", "'"},
    {"“", "``"},
    {"”", "''"},
    {"\u00a0", " "},
};

/* The letters beyond ASCII that LaTeX's default font encoding has. */
static const char ACCENTED[] = "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ"
                               "ĂăĆćČčĚěĞğİıŁłŃńŇňŐőŒœŘřŚśŞşŠšŮůŰűŹźŻżŽž";

/* Returns the second string of the pair whose string number `by` is `key`, or NULL. */
static const char *look_up(const char *const (*pairs)[2], size_t count, int by, const char *key) {
    for (size_t i = 0; i < count; i++)
        if (strcmp(pairs[i][by], key) == 0)
            return pairs[i][1];
    return NULL;
}

static bool is_continuation(char byte) {
    return ((unsigned char)byte & 0xC0) == 0x80;
}

/* `character` is the UTF-8 of one character. */
static void add_character(text *out, const char *character) {
    const char *letter = look_up(greek, COUNT_OF(greek), 0, character),
               *symbol = look_up(symbols, COUNT_OF(symbols), 0, character);
    unsigned code = (unsigned char)character[0];
    if (letter) {
        text_format(out, "$\\%s$", letter);
    } else if (symbol) {
        text_add(out, symbol);
    } else if (code < 0x80 || strstr(ACCENTED, character)) {
        text_add(out, code < ' ' || code == 0x7F ? " " : character);
    } else {
        code &= 0x7FU >> strlen(character);
        for (const char *byte = character + 1; *byte; byte++)
            code = code << 6 | ((unsigned char)*byte & 0x3FU);
        text_format(out, " U+%04X ", code);
    }
}

void latex_text(text *out, const char *string) {
    size_t word = 0;
    for (size_t count = 0; *string && count < LONGEST_TEXT; count++) {
        char character[5] = {*string++};
        for (size_t i = 1; i < 4 && is_continuation(*string); i++)
            character[i] = *string++;
        word = strchr(" -", character[0]) ? 0 : word + 1;
        if (word > LONGEST_WORD) {
            text_add(out, "\\hspace{0pt}");
            word = 1;
        }
        add_character(out, character);
    }
    text_add(out, *string ? "\\dots{}" : "");
}

/* Appends a letter, digits or a Greek letter in math mode, or returns false if it is none. */
static bool add_symbol(text *out, const char *word) {
    const char *letter = look_up(greek, COUNT_OF(greek), 1, word);
    letter = letter ? letter : look_up(greek, COUNT_OF(greek), 0, word);
    bool is_plain =
        (isalpha((unsigned char)word[0]) && !word[1]) || !word[strspn(word, "0123456789")];
    if (letter || is_plain)
        text_format(out, "%s%s", letter ? "\\" : "", letter ? letter : word);
    return letter || is_plain;
}

void latex_name(text *out, const char *name) {
    char stem[16] = "";
    size_t length = strcspn(name, "_0123456789");
    memcpy(stem, name, length < sizeof stem ? length : 0);
    const char *subscript = name + length + (name[length] == '_');
    text symbol = {0};
    if (!stem[0] || strlen(subscript) > LONGEST_WORD || !add_symbol(&symbol, stem)) {
        latex_text(out, name);
        return;
    }
    if (*subscript) {
        text_add(&symbol, "_{");
        if (!add_symbol(&symbol, subscript)) {
            text_add(&symbol, "\\text{");
            latex_text(&symbol, subscript);
            text_add(&symbol, "}");
        }
        text_add(&symbol, "}");
    }
    out->failed = out->failed || symbol.failed;
    text_format(out, "$%s$", symbol.failed ? "" : symbol.data);
    text_free(&symbol);
}

void latex_number(text *out, const char *digits) {
    const char *exponent = strchr(digits, 'e');
    if (exponent)
        text_format(out, "$%.*s{\\times}10^{%ld}$", (int)(exponent - digits), digits,
                    strtol(exponent + 1, NULL, 10));
    else
        text_format(out, "$%s$", digits);
}

/* The widths of Computer Modern, in classes, each rounded up to its widest member. */
static double character_width(char c, bool in_math) {
    if (in_math && isalpha((unsigned char)c))
        return strchr("mMWNHKXVY", c) ? 11 : islower((unsigned char)c) && c != 'w' ? 6.2 : 8.6;
    if (in_math && strchr("=-", c))
        return c == '=' ? 13.4 : 7.8;
    if (strchr("il.,:;'!|[]", c))
        return 2.8;
    if (strchr("fjrst()- ", c))
        return 4;
    if (isdigit((unsigned char)c) || strchr("acegoz*/", c))
        return 5;
    if (strchr("mwMW%", c) || (unsigned char)c > 0x7F)
        return 10.3;
    return islower((unsigned char)c) ? 5.6 : 7.9;
}

double latex_width(const char *source) {
    static const double SCRIPT_SCALE = 0.82, SCRIPT_SPACE = 0.5, COMMAND = 8.4;
    static const char BREAK[] = "\\hspace{0pt}", UPRIGHT[] = "\\text{";
    double width = 0;
    bool in_math = false;
    int depth = 0, script_depth = 0; /* of braces; that of the script is 0 outside one */
    for (const char *at = source; *at; at++) {
        double scale = script_depth ? SCRIPT_SCALE : 1;
        if (strncmp(at, BREAK, strlen(BREAK)) == 0) {
            at += strlen(BREAK) - 1;
        } else if (*at == '\\') {
            width += strncmp(at, UPRIGHT, strlen(UPRIGHT)) == 0 ? 0 : scale * COMMAND;
            for (at++; isalpha((unsigned char)at[0]) && isalpha((unsigned char)at[1]);)
                at++;
        } else if (*at == '$') {
            in_math = !in_math;
        } else if (*at == '^' || *at == '_') {
            width += SCRIPT_SPACE;
            script_depth = at[1] == '{' && !script_depth ? depth + 1 : script_depth;
        } else if (*at == '{' || *at == '}') {
            depth += *at == '{' ? 1 : -1;
            script_depth = depth < script_depth ? 0 : script_depth;
        } else if (!is_continuation(*at) && !(in_math && *at == ' ')) {
            width += scale * character_width(*at, in_math);
        }
    }
    return width;
}

void latex_wrapped(text *out, const char *source, int points) {
    if (latex_width(source) > points)
        text_format(out, "\\parbox[t]{%dpt}{\\raggedright %s\\strut}", points, source);
    else
        text_add(out, source);
}

void latex_open_float(text *out, const char *kind, size_t earlier) {
    text_add(out, earlier > 0 && earlier % FLOATS_IN_WAITING == 0 ? "\\clearpage\n" : "");
    text_format(out, "\\begin{%s}[htbp]\n\\centering\n", kind);
}
