#include "checks/tables.h"

#include "base/numeric.h"
#include "expr/program.h"
#include "expr/transform.h"
#include "problem/notation.h"

/* A grid misses a row that lies outside the values at the grid points on both sides of it by this
 * share of the table's range. */
static const double MISSED_SHARE = 0.1;

/* The row that the grid `start` + i `step` misses by most, within [start, end], or 0 if it misses
 * none. */
static size_t most_missed_row(const expr_table *table, double start, double end, double step) {
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < table->count; i++) {
        low = smaller(low, table->values[i]);
        high = larger(high, table->values[i]);
    }
    double worst = MISSED_SHARE * (high - low);
    size_t found = 0;
    for (size_t i = 1; i + 1 < table->count; i++) {
        double before = start + floor((table->at[i] - start) / step + 1e-9) * step,
               beside[] = {before, before + step}, value = table->values[i];
        table_evaluate(table, 0, beside, 2, beside);
        double miss =
            larger(value - larger(beside[0], beside[1]), smaller(beside[0], beside[1]) - value);
        if (miss > worst && table->at[i] > start && table->at[i] < end) {
            worst = miss;
            found = i;
        }
    }
    return found;
}

void check_tables_on_grid(const bg_problem *problem, report *out) {
    const expr_graph *g = &problem->graph;
    for (const parameter *p = problem->parameters;
         p < problem->parameters + problem->parameter_count; p++) {
        const expr_table *table = p->rows ? expr_table_of(g, p->value) : NULL;
        if (!table || expr_uses(g, p->value, USES_UNKNOWN))
            continue;
        bool in_time = expr_uses(g, p->value, USES_T);
        double start = !in_time ? problem->domain[0] : problem->backward ? -problem->duration : 0;
        size_t row = most_missed_row(
            table, start, start + (in_time ? problem->duration : problem_length(problem)),
            in_time ? problem->k : problem->h);
        if (row > 0)
            report_warn(
                out, WARN_UNDER_RESOLVED,
                "the grid steps over the value %.4g of the table '%s' at %s = %.6g; use a %s "
                "below the spacing of its rows, or adaptive",
                table->values[row], p->name, in_time ? "t" : "x",
                in_time ? fabs(table->at[row]) : table->at[row], in_time ? "dt" : "dx");
    }
}

typedef struct watched_table {
    const parameter *table;
    size_t unknown;
    expr_program *excess;
} watched_table;

struct table_monitor {
    watched_table *tables;
    size_t count;
    double low[MOST_UNKNOWNS], high[MOST_UNKNOWNS]; /* the range that all its tables cover */
};

static expr greater_of(expr_graph *g, expr a, expr b) {
    return a == EXPR_ZERO || a == b ? b : b == EXPR_ZERO ? a : expr_binary(g, OP_MAX, a, b);
}

static bool is_known_at_nodes(const expr_graph *g, expr e) {
    return !expr_uses(g, e, ~(unsigned)(USES_X | USES_T | USES_U));
}

/* How far u is beyond the table, or 0 where an `if` or a comparison leaves the table out. */
static expr excess_under(expr_graph *g, expr e, const expr operands[3], void *context) {
    const expr_table *table = context;
    expr_node node = g->nodes[e];
    expr u = expr_variable(g, VAR_U);
    if (expr_table_of(g, e) == table && node.operands[0] == u)
        return expr_binary(g, OP_MAX, expr_sub(g, expr_constant(g, table->at[0]), u),
                           expr_sub(g, u, expr_constant(g, table->at[table->count - 1])));
    if (node.op == OP_IF && is_known_at_nodes(g, node.operands[0]))
        return greater_of(g, operands[0],
                          expr_make(g, OP_IF, node.operands[0], operands[1], operands[2]));
    for (int i = 0; node.op == OP_MUL && i < 2; i++)
        if (expr_op_compares(g->nodes[node.operands[i]].op) &&
            is_known_at_nodes(g, node.operands[i]))
            return greater_of(g, operands[i], expr_mul(g, node.operands[i], operands[!i]));
    return greater_of(g, operands[0], greater_of(g, operands[1], operands[2]));
}

static int32_t looks_up(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    return operands[0] || operands[1] || operands[2] || expr_table_of(g, e) == context;
}

/* In a system, a table counts wherever the expression that uses it holds. The unknown is called u.
 */
static expr excess_in(const bg_problem *problem, expr_graph *g, expr e, const expr_table *table) {
    if (problem->system)
        e = expr_walk(g, e, looks_up, (void *)table)
                ? expr_lookup(g, (size_t)(table - g->tables), 0, expr_variable(g, VAR_U))
                : EXPR_ZERO;
    return expr_walk(g, e, excess_under, (void *)table);
}

static expr excess_in_problem(const bg_problem *problem, expr_graph *g, const expr_table *table) {
    expr excess = problem->system ? EXPR_ZERO : excess_in(problem, g, problem->rate, table),
         x = expr_variable(g, VAR_X);
    for (size_t i = 0; problem->system && i < problem->equations.count; i++)
        excess =
            greater_of(g, excess, excess_in(problem, g, problem->equations.items[i].value, table));
    expr plain = expr_lookup(g, (size_t)(table - g->tables), 0, expr_variable(g, VAR_U));
    for (int side = 0; side < 2; side++) {
        expr distance =
                 expr_call(g, OP_ABS, expr_sub(g, x, expr_constant(g, problem->domain[side]))),
             on_end =
                 expr_binary(g, OP_LT, distance, expr_constant(g, 1e-9 * problem_length(problem)));
        for (size_t i = 0; i < problem->conditions[side].count; i++) {
            expr condition = problem->system ? problem->conditions[side].items[i].value
                                             : problem->ends[side].condition;
            excess =
                greater_of(g, excess, expr_mul(g, on_end, excess_in(problem, g, condition, table)));
        }
    }
    /* A table that only the outputs use is checked everywhere. */
    return excess != EXPR_ZERO ? excess : expr_walk(g, plain, excess_under, (void *)table);
}

table_monitor *table_monitor_new(const bg_problem *problem, arena *memory) {
    table_monitor found = {0};
    for (size_t i = 0; i < problem->names.unknown_count; i++) {
        found.low[i] = -INFINITY;
        found.high[i] = INFINITY;
    }
    expr_graph g = {0};
    for (const parameter *p = problem->parameters;
         p < problem->parameters + problem->parameter_count; p++) {
        int unknown = p->rows ? notation_unknown(&problem->names, p->rows->variable) : -1;
        if (unknown < 0)
            continue;
        if (!found.tables)
            found.tables = arena_alloc(memory, problem->parameter_count, sizeof(watched_table));
        if (!found.tables || (!g.nodes && !expr_graph_copy(&g, &problem->graph))) {
            memory->failed = true;
            break;
        }
        const expr_table *table = expr_table_of(&g, p->value);
        expr excess = excess_in_problem(problem, &g, table);
        expr_layout layout = {.set = problem->policy.set, .uniform = USES_T};
        found.tables[found.count++] =
            (watched_table){p, (size_t)unknown, expr_compile(&g, &excess, 1, layout, memory)};
        found.low[unknown] = larger(found.low[unknown], table->at[0]);
        found.high[unknown] = smaller(found.high[unknown], table->at[table->count - 1]);
    }
    expr_graph_free(&g);
    return found.count > 0 && !memory->failed ? arena_copy(memory, &found, 1, sizeof found) : NULL;
}

void table_monitor_see(table_monitor *monitor, size_t unknown, double t, const double *x,
                       const double *u, size_t count, double error, table_excess *worst) {
    for (size_t i = 0; i < count; i++) {
        if (!(larger(monitor->low[unknown] - u[i], u[i] - monitor->high[unknown]) >
              worst->amount + error))
            continue;
        for (const watched_table *each = monitor->tables; each < monitor->tables + monitor->count;
             each++) {
            double excess;
            if (each->unknown != unknown)
                continue;
            expr_run(each->excess,
                     (const double *[VAR_KINDS]){[VAR_X] = &x[i], [VAR_T] = &t, [VAR_U] = &u[i]}, 1,
                     (double *[]){&excess});
            if (excess - error > worst->amount && isfinite(excess))
                *worst = (table_excess){excess - error, u[i], t, each->table};
        }
    }
}

void table_excess_warn(table_excess worst, double allowed, report *out) {
    if (!(worst.amount > allowed))
        return;
    number_list rows = worst.table->rows->at;
    report_warn(
        out, WARN_TABLE_EXCEEDED,
        "'%s' reaches %.6g at t = %.6g, but the table '%s' covers only %.6g to %.6g, so its end "
        "value was used beyond that; add rows to cover the run",
        worst.table->rows->variable, worst.u, worst.t, worst.table->name, rows.values[0],
        rows.values[rows.count - 1]);
}
