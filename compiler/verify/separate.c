/* Finds a smallest part of a cube that no sampled state meets.
 *
 * Each time that a state does meet a part, the literals that are true there are kept as a witness. A part
 * within a witness needs no search of the states, and only a literal outside the witness can help it. */
#include "compiler/verify/cubes.h"

enum {
    MAX_PART = 6,
    MAX_PART_VARIABLES = 6,
    MAX_VALUES = 24,
    WORK_LIMIT = 6000000,
    WORDS = MAX_CUBE_LITERALS / 64
};

typedef struct {
    uint64_t words[WORDS];
} LiteralSet;

typedef struct {
    Eb3Value items[MAX_VALUES];
    size_t count;
} Candidates;

typedef struct {
    Eb3Arena *arena;
    const Machine *machine;
    Snapshots states;
    const Cube *whole;
    CubeTest *is_new;
    void *context;
    unsigned uses[MAX_CUBE_LITERALS]; /* the variables of each literal */
    Candidates ***candidates;         /* by state, then variable; made when first wanted */
    LiteralSet *witnesses;
    size_t witness_count, next_state;
    size_t part[MAX_PART], part_count;
    Eb3Value values[MAX_CUBE_VARIABLES];
    size_t work;
} Separation;

static bool has_literal(const LiteralSet *set, size_t literal) {
    return set->words[literal / 64] >> literal % 64 & 1;
}
static void add_literal(LiteralSet *set, size_t literal) {
    set->words[literal / 64] |= (uint64_t)1 << literal % 64;
}

/* Gives false when the observation has no value. */
static bool read_value(const Separation *search, Snapshot state, const Observation *observation,
                       Eb3Value *value) {
    *value = observation->kind == OBSERVED_VARIABLE ? search->values[observation->number]
                                                    : eb3_int(observation->number);
    if (observation->kind == OBSERVED_NUMBER || observation->kind == OBSERVED_VARIABLE) return true;
    Eb3Value key[MAX_CUBE_ARGUMENTS];
    size_t count = observation->argument_count;
    for (size_t i = 0; i < count; i++) key[i] = search->values[observation->arguments[i]];
    const Eb3Value *row = relation_find(state[observation->component], key, count);
    if (observation->kind == OBSERVED_HOLDS || observation->kind == OBSERVED_LOCATION) {
        *value = eb3_int(!row ? 0 : observation->kind == OBSERVED_HOLDS ? 1 : row[count].number);
        return true;
    }
    if (!row || (observation->kind == OBSERVED_CHOSEN && (size_t)row[count].number != observation->location))
        return false;
    *value = row[observation->kind == OBSERVED_CHOSEN ? count + 1 + (size_t)observation->number : count];
    return true;
}

static bool literal_holds(Separation *search, Snapshot state, const Literal *literal) {
    Eb3Value a, b;
    search->work++;
    if (!read_value(search, state, &literal->left, &a) || !read_value(search, state, &literal->right, &b))
        return false;
    if (literal->test == TERM_IS_NULL || literal->test == TERM_IS_NOT_NULL)
        return (a.kind == EB3_NULL) == (literal->test == TERM_IS_NULL);
    if (a.kind == EB3_NULL || b.kind == EB3_NULL) return false;
    switch (literal->test) {
    case TERM_LESS: return a.number < b.number;
    case TERM_LESS_EQUAL: return a.number <= b.number;
    case TERM_GREATER: return a.number > b.number;
    case TERM_GREATER_EQUAL: return a.number >= b.number;
    default: return same_value(a, b) == (literal->test == TERM_EQUAL);
    }
}

static bool has_candidate(const Candidates *candidates, Eb3Value value) {
    for (size_t i = 0; i < candidates->count; i++)
        if (same_value(candidates->items[i], value)) return true;
    return false;
}

static void add_candidate(Candidates *candidates, Eb3Value value) {
    if (value.kind != EB3_NULL && candidates->count < MAX_VALUES && !has_candidate(candidates, value))
        candidates->items[candidates->count++] = value;
}

/* The values in the columns where the literal has the variable, or compares it. */
static void add_candidates(Candidates *candidates, Snapshot state, const Literal *literal, size_t variable) {
    const Observation *sides[] = {&literal->left, &literal->right};
    for (size_t side = 0; side < 2; side++) {
        const Observation *observation = sides[side], *other = sides[1 - side];
        if (observation->kind == OBSERVED_NUMBER || observation->kind == OBSERVED_VARIABLE) continue;
        bool is_compared = other->kind == OBSERVED_VARIABLE && (size_t)other->number == variable;
        size_t count = observation->argument_count;
        for (size_t i = 0; i < state[observation->component].count; i++) {
            const Eb3Value *row = state[observation->component].rows[i];
            for (size_t j = 0; j < count; j++)
                if (observation->arguments[j] == variable) add_candidate(candidates, row[j]);
            if (is_compared && observation->kind == OBSERVED_VALUE) add_candidate(candidates, row[count]);
            if (is_compared && observation->kind == OBSERVED_CHOSEN &&
                (size_t)row[count].number == observation->location)
                add_candidate(candidates, row[count + 1 + (size_t)observation->number]);
        }
    }
}

/* Also values that the state does not hold: a type's first, and one past all the rest. */
static const Candidates *candidates_for(Separation *search, size_t state, size_t variable) {
    const Cube *whole = search->whole;
    if (!search->candidates[state])
        search->candidates[state] = EB3_ARRAY(search->arena, Candidates *, whole->variable_count);
    if (search->candidates[state][variable]) return search->candidates[state][variable];
    Candidates *candidates = search->candidates[state][variable] = EB3_NEW(search->arena, Candidates);
    for (size_t i = 0; i < whole->count; i++)
        if (search->uses[i] >> variable & 1)
            add_candidates(candidates, search->states.items[state], &whole->literals[i], variable);
    const Eb3Type *type = cube_variable_type(search->machine, whole, variable);
    if (type->kind == EB3_TEXT) {
        add_candidate(candidates, eb3_text(eb3_format(search->arena, "\n%zu", variable)));
        return candidates;
    }
    int64_t unused = type->low == INT64_MIN ? -1 : type->low;
    for (int more = type->finite ? 3 : 1; more; more--) {
        while (unused < type->high && has_candidate(candidates, eb3_value_at(type, unused))) unused++;
        add_candidate(candidates, eb3_value_at(type, unused));
    }
    if (!type->finite) add_candidate(candidates, eb3_value_at(type, type->high - (int64_t)variable));
    return candidates;
}

/* Tries values for the part's variables that are not yet `known`. `fresh` has the last to become so. */
static bool meets(Separation *search, size_t state, unsigned known, unsigned fresh) {
    unsigned wanted = 0;
    for (size_t i = 0; i < search->part_count; i++) {
        unsigned uses = search->uses[search->part[i]];
        if (uses & ~known && !wanted) wanted = uses & ~known;
        if (!(uses & ~known) && (uses & fresh || !known) &&
            !literal_holds(search, search->states.items[state], &search->whole->literals[search->part[i]]))
            return false;
    }
    if (!wanted) return true;
    size_t variable = (size_t)__builtin_ctz(wanted);
    const Candidates *candidates = candidates_for(search, state, variable);
    for (size_t i = 0; i < candidates->count && search->work < WORK_LIMIT; i++) {
        search->values[variable] = candidates->items[i];
        if (meets(search, state, known | 1U << variable, 1U << variable)) return true;
    }
    return false;
}

static size_t true_count(Separation *search, size_t state, unsigned known, unsigned needed, LiteralSet *set) {
    size_t count = 0;
    for (size_t i = 0; i < search->whole->count; i++)
        if (!(search->uses[i] & ~known) && (search->uses[i] & needed) == needed &&
            literal_holds(search, search->states.items[state], &search->whole->literals[i])) {
            count++;
            if (set) add_literal(set, i);
        }
    return count;
}

/* Gives the other variables the values that make most literals true, so that the witness serves many parts.
 */
static LiteralSet witness_in(Separation *search, size_t state, unsigned known) {
    for (size_t variable = 0; variable < search->whole->variable_count; variable++) {
        if (known >> variable & 1) continue;
        known |= 1U << variable;
        const Candidates *candidates = candidates_for(search, state, variable);
        size_t best = 0, most = 0;
        for (size_t i = 0; i < candidates->count; i++) {
            search->values[variable] = candidates->items[i];
            size_t count = true_count(search, state, known, 1U << variable, NULL);
            if (count > most) best = i;
            if (count > most) most = count;
        }
        search->values[variable] = candidates->items[best];
    }
    LiteralSet witness = {0};
    true_count(search, state, known, 0, &witness);
    return witness;
}

static Cube part_of(const Separation *search) {
    Cube part = *search->whole;
    part.literals = NULL;
    part.count = 0;
    for (size_t i = 0; i < search->whole->count; i++)
        for (size_t j = 0; j < search->part_count; j++)
            if (search->part[j] == i)
                EB3_PUSH(search->arena, part.literals, part.count, search->whole->literals[i]);
    return part;
}

static size_t state_after(const Separation *search, size_t state) {
    return state + 1 < search->states.count ? state + 1 : 0;
}

/* The witness that holds the part and has the most literals. Gives false if the part is what is sought. */
static bool find_witness(Separation *search, unsigned variables, LiteralSet *found) {
    LiteralSet part = {0};
    for (size_t i = 0; i < search->part_count; i++) add_literal(&part, search->part[i]);
    int most = -1;
    search->work += search->witness_count / 16 + 1;
    for (const LiteralSet *witness = search->witnesses; witness != search->witnesses + search->witness_count;
         witness++) {
        int count = 0;
        for (size_t i = 0; i < WORDS && count >= 0; i++)
            count = part.words[i] & ~witness->words[i] ? -1 : count + __builtin_popcountll(witness->words[i]);
        if (count > most) *found = *witness;
        if (count > most) most = count;
    }
    if (most >= 0) return true;
    size_t tried = 0, state = search->next_state;
    for (; tried < search->states.count && !meets(search, state, 0, 0); tried++)
        state = state_after(search, state);
    search->next_state = state_after(search, state);
    if (tried == search->states.count && search->work < WORK_LIMIT) {
        Cube cube = part_of(search);
        if (search->is_new(&cube, search->context)) return false;
    }
    *found = tried < search->states.count ? witness_in(search, state, variables) : part;
    EB3_PUSH(search->arena, search->witnesses, search->witness_count, *found);
    return true;
}

/* `barred` are the literals that an earlier branch has tried with this part. */
static bool extend(Separation *search, size_t size, unsigned variables, LiteralSet barred) {
    LiteralSet witness = {0};
    if (!find_witness(search, variables, &witness)) return true;
    for (size_t i = 0; search->part_count < size && i < search->whole->count && search->work < WORK_LIMIT;
         i++) {
        unsigned more = variables | search->uses[i];
        if (has_literal(&witness, i) || has_literal(&barred, i) ||
            __builtin_popcount(more) > MAX_PART_VARIABLES)
            continue;
        search->part[search->part_count++] = i;
        if (extend(search, size, more, barred)) return true;
        search->part_count--;
        add_literal(&barred, i);
    }
    return false;
}

bool separate(Eb3Arena *arena, const Machine *machine, Snapshots states, const Cube *whole, CubeTest *is_new,
              void *context, Cube *part, size_t *work) {
    if (!states.count) return false;
    Separation search = {.arena = arena,
                         .machine = machine,
                         .states = states,
                         .whole = whole,
                         .is_new = is_new,
                         .context = context,
                         .candidates = EB3_ARRAY(arena, Candidates **, states.count)};
    for (size_t i = 0; i < whole->count; i++) search.uses[i] = literal_variables(&whole->literals[i]);
    bool found = false;
    for (size_t size = 1; size <= MAX_PART && size <= whole->count && !found; size++)
        found = extend(&search, size, 0, (LiteralSet){0});
    if (found) *part = part_of(&search);
    *work += search.work;
    return found;
}
