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
        lexer tail = {.at = at + 1};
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
            *source = (lexer){source->at + 1, source->column + 1, source->grid};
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

static bool take_after_blanks(lexer *source, const char *spelling) {
    lexer ahead = *source;
    skip_blanks(&ahead);
    if (!take(&ahead, spelling))
        return false;
    *source = ahead;
    return true;
}

static bool refuse_index(int column, bg_error *error) {
    return SYNTAX_ERROR(error, column,
                        "this index is not understood; write n for the level and j (or i) for the "
                        "node, each once and with a number added or taken away, as in u[n+1,j-1] "
                        "or v[j+1/2]");
}

/* Adds the index that a letter names. False if it names none, or one that is there already. */
static bool add_index(grid_index *index, char letter, double offset) {
    bool is_level = letter == 'n', *has = is_level ? &index->has_level : &index->has_node;
    if (*has || (!is_level && letter != 'j' && letter != 'i'))
        return false;
    *(is_level ? &index->level : &index->node) = offset + 0.0;
    return *has = true;
}

/* The number that comes next, or NaN. */
static double take_number(lexer *source) {
    token number = {0};
    skip_blanks(source);
    bool starts = is_digit(*source->at) || (*source->at == '.' && is_digit(source->at[1]));
    return starts && read_number(source, &number, &(bg_error){0}) ? number.number : NAN;
}

/* Reads what follows an index's letter, such as "+1", "-1/2" or nothing. NaN if it is malformed. */
static double take_offset(lexer *source) {
    bool negative = take_after_blanks(source, "-") || take_after_blanks(source, "−") ||
                    take_after_blanks(source, "–");
    if (!negative && !take_after_blanks(source, "+"))
        return 0;
    double offset = take_after_blanks(source, "½") ? 0.5 : take_number(source);
    if (take_after_blanks(source, "/"))
        offset /= take_number(source);
    return negative ? -offset : offset;
}

/* Reads indices with commas between them, and then the closing bracket. */
static bool read_index_list(lexer *source, const char *closing, grid_index *index,
                            bg_error *error) {
    enum { FURTHEST = 1000 };
    int column;
    do {
        skip_blanks(source);
        column = source->column;
        const char letter[] = {*source->at, '\0'};
        if (!is_letter(*letter))
            return refuse_index(column, error);
        take(source, letter);
        double offset = take_offset(source);
        if (!(fabs(offset) <= FURTHEST) || !add_index(index, *letter, offset))
            return refuse_index(column, error);
    } while (take_after_blanks(source, ","));
    return take_after_blanks(source, closing) || refuse_index(column, error);
}

/* Steps over a mark and a lone letter, as in "_j" or "^n", if they come next. */
static bool take_lone_index(lexer *source, const char *spelling) {
    lexer ahead = *source;
    if (!take(&ahead, spelling) || is_digit(*ahead.at) ||
        (is_letter(*ahead.at) && *ahead.at != '_'))
        return false;
    *source = ahead;
    return true;
}

/* Reads the indices after a name, in brackets or as subscripts and superscripts. read_name has
 * already taken a subscript's underscore, and its letter if it has no braces. */
static bool read_indices(lexer *source, token *next, bg_error *error) {
    grid_index *index = &next->index;
    if (take_after_blanks(source, "["))
        return read_index_list(source, "]", index, error) &&
               (!take(source, "[") || read_index_list(source, "]", index, error));
    size_t length = strlen(next->name);
    char *last = next->name + length - 1;
    if (length > 1 && *last == '_' && take(source, "{")) {
        *last = '\0';
        if (!read_index_list(source, "}", index, error))
            return false;
    } else if (length > 2 && last[-1] == '_' &&
               !source->grid->is_known(source->grid->context, next->name) &&
               add_index(index, *last, 0)) {
        last[-1] = '\0';
    }
    /* Without a node before or after it, ^n is a power. */
    lexer ahead = *source;
    if (index->has_level)
        return true;
    if (take_lone_index(&ahead, "^n") && (index->has_node || *ahead.at == '_')) {
        *source = ahead;
        add_index(index, 'n', 0);
    } else if (take_lone_index(&(lexer){.at = source->at}, "^{n")) {
        take(source, "^{");
        if (!read_index_list(source, "}", index, error))
            return false;
    }
    if (!index->has_level || index->has_node)
        return true;
    if (take_lone_index(source, "_j") || take_lone_index(source, "_i"))
        return add_index(index, 'j', 0);
    return !take(source, "_{") || read_index_list(source, "}", index, error);
}

/* Reads a token that only a scheme's formula has, if one comes next. */
static bool take_grid_token(lexer *source, token *next) {
    if (take(source, "[") || take(source, "{")) {
        next->kind = TOKEN_OPEN;
    } else if (take(source, "]") || take(source, "}")) {
        next->kind = TOKEN_CLOSE;
    } else if (take(source, "Δx") || take(source, "Δt")) {
        next->kind = TOKEN_NAME;
        snprintf(next->name, sizeof next->name, "d%c", source->at[-1]);
    }
    return next->kind != TOKEN_END;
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
    if (take(&(lexer){.at = source->at}, "∂") || take(&(lexer){.at = source->at}, "∇") ||
        take(&(lexer){.at = source->at}, "Δ"))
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
    if (is_letter(*source->at) || take_greek(&(lexer){.at = source->at}))
        return read_name(source, next, error) &&
               (!source->grid || read_indices(source, next, error));
    if (source->grid && take_grid_token(source, next))
        return true;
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
    lexer source = {.at = typed, .column = 1};
    token first, second;
    bg_error ignored;
    if (!lexer_next(&source, &first, &ignored) || first.kind != TOKEN_NAME ||
        !lexer_next(&source, &second, &ignored) || second.kind != TOKEN_END)
        return false;
    memcpy(name, first.name, EXPR_NAME_SIZE);
    return true;
}
