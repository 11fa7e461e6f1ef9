/* Cubes: simple statements about a few rows, of which a lemma says that they are never all true. */
#ifndef EB3C_CUBES_H
#define EB3C_CUBES_H

#include "compiler/verify/snapshots.h"
#include "compiler/verify/workers.h"

enum { MAX_CUBE_VARIABLES = 10, MAX_CUBE_ARGUMENTS = 6, MAX_CUBE_LITERALS = 256 };

typedef enum {
    OBSERVED_NUMBER,
    OBSERVED_VARIABLE,
    OBSERVED_HOLDS,    /* 1 if a set has the element, and otherwise 0 */
    OBSERVED_VALUE,    /* of a row that exists */
    OBSERVED_LOCATION, /* its number */
    OBSERVED_CHOSEN    /* by an instance that rests at the location */
} ObservationKind;

typedef struct {
    ObservationKind kind;
    int64_t number; /* the number itself, the variable's, or the chosen value's from 0 */
    size_t component, location;
    size_t argument_count;
    unsigned char arguments[MAX_CUBE_ARGUMENTS]; /* variables */
} Observation;

/* It is not true when an observation has no value. A test for null has no second observation. */
typedef struct {
    TermKind test;
    Observation left, right;
} Literal;

typedef struct {
    Literal *literals;
    size_t count;
    /* Each variable has the type of this argument of this observation. */
    Observation origins[MAX_CUBE_VARIABLES];
    size_t positions[MAX_CUBE_VARIABLES];
    size_t variable_count;
} Cube;

unsigned literal_variables(const Literal *literal); /* a bit for each */
const Eb3Type *cube_variable_type(const Machine *machine, const Cube *cube, size_t variable);

/* That all the literals are true, over `variables`. The first MAX_CUBE_VARIABLES are the cube's, by number,
 * or NULL where it does not use one. */
const Term *cube_condition(Eb3Arena *arena, const Machine *machine, const Cube *cube, Variables *variables);
/* That they are never all true. */
const Term *cube_lemma(Eb3Arena *arena, const Machine *machine, const Cube *cube);

void result_add_cube(Eb3Text *result, const Cube *cube);
Cube result_next_cube(JobResult *result, Eb3Arena *arena);

/* separate.c: a smallest part of the cube that is true in none of the states, and that `is_new` accepts.
 * Earlier literals are preferred. Gives false if it finds none. Adds its steps to `*work`. */
typedef bool CubeTest(const Cube *cube, void *context);
bool separate(Eb3Arena *arena, const Machine *machine, Snapshots states, const Cube *whole, CubeTest *is_new,
              void *context, Cube *part, size_t *work);

/* example_cube.c: what is true in z3's last example, of the reads up to that level, and if `is_whole` of
 * everything else about their keys. `terms` gets a ground
 * term for each variable. */
struct Obligation;
struct Formula;
Cube example_cube(struct Obligation *obligation, int level, bool is_whole, struct Formula **terms);

#endif
