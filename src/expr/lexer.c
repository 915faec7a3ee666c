#include "expr/lexer.h"

#include "base/arena.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The first match wins, so a spelling must come before its prefixes. Otherwise the common ones
 * come first, for speed. */
static const struct {
    const char *spelling;
    token_kind kind;
    expr_op op;
} symbols[] = {
    {"**", TOKEN_OPERATOR, OP_POW}, {"*", TOKEN_OPERATOR, OP_MUL},  {"(", TOKEN_OPEN, OP_COUNT},
    {")", TOKEN_CLOSE, OP_COUNT},   {"+", TOKEN_OPERATOR, OP_ADD},  {"-", TOKEN_OPERATOR, OP_SUB},
    {"/", TOKEN_OPERATOR, OP_DIV},  {"^", TOKEN_OPERATOR, OP_POW},  {",", TOKEN_COMMA, OP_COUNT},
    {"==", TOKEN_OPERATOR, OP_EQ},  {"=", TOKEN_EQUALS, OP_COUNT},  {"<=", TOKEN_OPERATOR, OP_LE},
    {"<", TOKEN_OPERATOR, OP_LT},   {">=", TOKEN_OPERATOR, OP_GE},  {">", TOKEN_OPERATOR, OP_GT},
    {"!=", TOKEN_OPERATOR, OP_NE},  {"~=", TOKEN_OPERATOR, OP_NE},  {".^", TOKEN_OPERATOR, OP_POW},
    {".*", TOKEN_OPERATOR, OP_MUL}, {"./", TOKEN_OPERATOR, OP_DIV}, {"×", TOKEN_OPERATOR, OP_MUL},
    {"·", TOKEN_OPERATOR, OP_MUL},  {"⋅", TOKEN_OPERATOR, OP_MUL},  {"−", TOKEN_OPERATOR, OP_SUB},
    {"–", TOKEN_OPERATOR, OP_SUB},  {"≤", TOKEN_OPERATOR, OP_LE},   {"≥", TOKEN_OPERATOR, OP_GE},
};

typedef struct respelling {
    const char *typed, *plain;
} respelling;

static const respelling greek[] = {
    {"α", "alpha"},   {"β", "beta"},   {"γ", "gamma"},  {"δ", "delta"}, {"ε", "epsilon"},
    {"ϵ", "epsilon"}, {"ζ", "zeta"},   {"η", "eta"},    {"θ", "theta"}, {"ϑ", "theta"},
    {"κ", "kappa"},   {"λ", "lambda"}, {"μ", "mu"},     {"µ", "mu"},    {"ν", "nu"},
    {"ξ", "xi"},      {"π", "pi"},     {"ρ", "rho"},    {"σ", "sigma"}, {"τ", "tau"},
    {"φ", "phi"},     {"ϕ", "phi"},    {"χ", "chi"},    {"ψ", "psi"},   {"ω", "omega"},
    {"Γ", "Gamma"},   {"Θ", "Theta"},  {"Λ", "Lambda"}, {"Σ", "Sigma"}, {"Φ", "Phi"},
    {"Ψ", "Psi"},     {"Ω", "Omega"},
};

static const respelling synonyms[] = {
    {"ln", "log"},        {"arcsin", "asin"},   {"arccos", "acos"},   {"arctan", "atan"},
    {"arcsinh", "asinh"}, {"arccosh", "acosh"}, {"arctanh", "atanh"}, {"minimum", "min"},
    {"maximum", "max"},   {"where", "if"},
};

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

static bool continues_character(char c) {
    return ((unsigned char)c & 0xC0) == 0x80;
}

/* Steps over `spelling` if it comes next. */
static inline bool take(lexer *source, const char *spelling) {
    lexer after = *source;
    for (; *spelling; spelling++, after.at++) {
        if (*after.at != *spelling)
            return false;
        after.column += !continues_character(*spelling);
    }
    *source = after;
    return true;
}

static inline void skip_blanks(lexer *source) {
    while ((*source->at <= ' ' || *source->at > '~') &&
           (take(source, " ") || take(source, "\t") || take(source, "\n") || take(source, "\r") ||
            take(source, "\u00a0"))) {
    }
}

/* strtod sees digits and an exponent but no decimal point, so the locale cannot matter. */
static bool read_number(lexer *source, token *next, bg_error *error) {
    /* A double holds any whole number of EXACT_DIGITS digits exactly. Digits beyond MOST_DIGITS
     * are too small to matter, and are dropped. */
    enum { EXACT_DIGITS = 15, MOST_DIGITS = 780 };
    char digits[MOST_DIGITS + 32];
    digits[0] = '0';
    size_t count = 1;
    long exponent = 0;
    bool fraction = false;
    const char *at = source->at;
    for (; is_digit(*at) || (*at == '.' && !fraction); at++) {
        if (*at == '.') {
            fraction = true;
            continue;
        }
        exponent -= fraction;
        if (count == MOST_DIGITS)
            exponent++;
        else if (count > 1 || *at != '0')
            digits[count++] = *at;
    }
    if (*at == 'e' || *at == 'E') {
        lexer tail = {at + 1, 0};
        bool negative = take(&tail, "-") || take(&tail, "−");
        if (!negative)
            take(&tail, "+");
        long written = 0;
        for (; is_digit(*tail.at); at = ++tail.at)
            written = written < 100000 ? 10 * written + (*tail.at - '0') : written;
        exponent += negative ? -written : written;
    }
    for (; source->at < at; source->at++)
        source->column += !continues_character(*source->at);
    next->kind = TOKEN_NUMBER;
    if (exponent == 0 && count <= EXACT_DIGITS) {
        for (size_t i = 0; i < count; i++)
            next->number = 10 * next->number + (digits[i] - '0');
        return true;
    }
    snprintf(digits + count, sizeof digits - count, "e%ld", exponent);
    next->number = strtod(digits, NULL);
    if (isinf(next->number))
        return SYNTAX_ERROR(error, next->column, "this number is too large; stay below 1.8e308");
    return true;
}

/* Steps over a Greek letter and gives its name, or gives NULL. */
static const char *take_greek(lexer *source) {
    for (size_t i = 0; (unsigned char)*source->at > 0x7F && i < COUNT_OF(greek); i++)
        if (take(source, greek[i].typed))
            return greek[i].plain;
    return NULL;
}

/* A Greek letter may start a name or stand in its subscript, as in θ_τ. It is never joined to
 * another letter before the subscript, since αu more likely means a product. */
static bool read_name(lexer *source, token *next, bg_error *error) {
    const char *start = source->at;
    bool in_subscript = false, after_greek = false;
    for (size_t length = 0;;) {
        const char plain[] = {*source->at, '\0'},
                   *part = length == 0 || in_subscript ? take_greek(source) : NULL;
        in_subscript = in_subscript || *plain == '_';
        if (!part && !is_digit(*plain) && !(is_letter(*plain) && (in_subscript || !after_greek)))
            break;
        after_greek = part != NULL;
        if (!part)
            *source = (lexer){source->at + 1, source->column + 1};
        for (part = part ? part : plain; *part; part++) {
            if (length + 1 == EXPR_NAME_SIZE)
                return SYNTAX_ERROR(error, next->column,
                                    "this name is too long; use at most %d characters",
                                    EXPR_NAME_SIZE - 1);
            next->name[length++] = *part;
        }
    }
    next->kind = TOKEN_NAME;
    /* Only a call is respelled, so that these words stay free as parameter names. */
    lexer ahead = *source;
    skip_blanks(&ahead);
    for (size_t i = 0; i < COUNT_OF(synonyms) && *ahead.at == '('; i++)
        if (*start == *synonyms[i].typed && strcmp(next->name, synonyms[i].typed) == 0)
            snprintf(next->name, sizeof next->name, "%s", synonyms[i].plain);
    return true;
}

static bool refuse_character(const lexer *source, bg_error *error) {
    static const respelling remedies[] = {
        {"&", "multiply conditions to combine them, as in (x > 0)*(x < 1)"},
        {"|", "write abs(a) for a magnitude, and max(p, q) for either of two conditions"},
        {"[]{}", "group with round brackets"},
        {"%", "write mod(a, b)"},
        {"?:", "write if(condition, a, b)"},
        {"'", "write derivatives as u_t, u_x, u_xx or d_dx(...)"},
        {"\\", "write plain text such as nu*u_xx, not LaTeX"},
    };
    const char *remedy = "use numbers, names, round brackets and + - * / ^";
    for (size_t i = 0; i < COUNT_OF(remedies); i++)
        if (strchr(remedies[i].typed, *source->at))
            remedy = remedies[i].plain;
    if (take(&(lexer){source->at, 0}, "∂") || take(&(lexer){source->at, 0}, "∇") ||
        take(&(lexer){source->at, 0}, "Δ"))
        remedy = "write derivatives as u_t, u_x, u_xx or d_dx(...), and names in plain letters";
    int length = 1;
    while (length < 4 && continues_character(source->at[length]))
        length++;
    return SYNTAX_ERROR(error, source->column, "'%.*s' has no meaning here; %s", length, source->at,
                        remedy);
}

bool lexer_next(lexer *source, token *next, bg_error *error) {
    skip_blanks(source);
    *next = (token){.kind = TOKEN_END, .column = source->column};
    if (!*source->at)
        return true;
    if (is_digit(*source->at) || (*source->at == '.' && is_digit(source->at[1])))
        return read_number(source, next, error);
    if (take(source, "np.") || take(source, "numpy.") || take(source, "math.") ||
        take(source, "Math.")) {
        if (!is_letter(*source->at))
            return SYNTAX_ERROR(error, source->column,
                                "a name must follow the dot, as in np.sin(x)");
    }
    if (is_letter(*source->at) || take_greek(&(lexer){source->at, 0}))
        return read_name(source, next, error);
    for (size_t i = 0; i < COUNT_OF(symbols); i++) {
        if (take(source, symbols[i].spelling)) {
            next->kind = symbols[i].kind;
            next->op = symbols[i].op;
            return true;
        }
    }
    return refuse_character(source, error);
}

bool expr_plain_name(const char *typed, char name[EXPR_NAME_SIZE]) {
    lexer source = {typed, 1};
    token first, second;
    bg_error ignored;
    if (!lexer_next(&source, &first, &ignored) || first.kind != TOKEN_NAME ||
        !lexer_next(&source, &second, &ignored) || second.kind != TOKEN_END)
        return false;
    memcpy(name, first.name, EXPR_NAME_SIZE);
    return true;
}
