/* Prints a syntax tree as canonical text, with the fewest brackets that parse to the same tree. */
#include "base/decimal.h"
#include "base/text.h"
#include "expr/syntax.h"

#include <math.h>
#include <stdio.h>

typedef struct offset_text {
    char text[DECIMAL_SIZE + 4];
} offset_text;

static offset_text print_offset(char letter, double offset) {
    offset_text out = {{letter}};
    bool is_half = fmod(fabs(offset), 1) == 0.5;
    if (offset != 0)
        snprintf(out.text + 1, sizeof out.text - 1, "%c%s%s", offset < 0 ? '-' : '+',
                 decimal(fabs(offset) * (is_half ? 2 : 1)).text, is_half ? "/2" : "");
    return out;
}

index_text syntax_print_index(grid_index index) {
    index_text out = {""};
    if (index.has_level || index.has_node)
        snprintf(out.text, sizeof out.text, "[%s%s%s]",
                 index.has_level ? print_offset('n', index.level).text : "",
                 index.has_level && index.has_node ? "," : "",
                 index.has_node ? print_offset('j', index.node).text : "");
    return out;
}

static void print(const syntax *tree, int index, int least_level, text *out) {
    const syntax_node *node = &tree->nodes[index];
    const expr_op_info *info = &expr_ops[node->op];
    int level = syntax_level(node->op);
    if (level < least_level)
        text_add(out, "(");

    if (node->op == OP_CONSTANT) {
        text_add_double(out, node->number);
    } else if (node->op == OP_VARIABLE && node->arguments == 0) {
        text_add(out, node->name);
        text_add(out, syntax_print_index(node->index).text);
    } else if (level == LEVEL_ATOM) {
        text_add(out, node->name);
        for (int i = 0; i < info->arity + node->arguments; i++) {
            text_add(out, i ? ", " : "(");
            print(tree, node->operands[i], LEVEL_COMPARISON, out);
        }
        text_add(out, ")");
    } else if (level == LEVEL_SIGN) {
        text_add(out, "-");
        print(tree, node->operands[0], LEVEL_SIGN, out);
    } else {
        bool groups_left = level == LEVEL_SUM || level == LEVEL_PRODUCT || node->continues_chain;
        const char *space = level <= LEVEL_SUM ? " " : "";
        print(tree, node->operands[0], groups_left ? level : level + 1, out);
        text_add(out, space);
        text_add(out, info->name);
        text_add(out, space);
        print(tree, node->operands[1], level == LEVEL_POWER ? LEVEL_SIGN : level + 1, out);
    }

    if (level < least_level)
        text_add(out, ")");
}

const char *syntax_print(const syntax *tree, arena *memory) {
    text out = {0};
    print(tree, tree->left, LEVEL_COMPARISON, &out);
    if (tree->right >= 0) {
        text_add(&out, " = ");
        print(tree, tree->right, LEVEL_COMPARISON, &out);
    }
    const char *copy = out.failed ? NULL : arena_string(memory, out.data);
    text_free(&out);
    return copy;
}
