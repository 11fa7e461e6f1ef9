/* Reads as much of the line as tells where the cursor is: in a command's name, its operand, an action's
 * name or an argument. Names match in either case. A view completes its own actions, and no keys. */
#include "runtime/prompt/complete.h"

#include "runtime/browse/rows.h"
#include "runtime/prompt/commands.h"

#include <string.h>
#include <strings.h>

enum { MOST_VALUES = 60 };

typedef struct {
    Eb3Session *session;
    Eb3Offered offered;
    Eb3Arena *arena;
    const char *word; /* from its start to the cursor */
    Eb3Completions found;
} Completer;

static const char *after_space(const char *text) { return text + strspn(text, " \t"); }

static void push(Completer *completer, const char *word, const char *suffix) {
    EB3_PUSH(completer->arena, completer->found.items, completer->found.count, (Eb3Completion){word, suffix});
}

static void offer(Completer *completer, const char *word, const char *suffix) {
    if (strncasecmp(word, completer->word, strlen(completer->word)) == 0) push(completer, word, suffix);
}

static void offer_actions(Completer *completer, bool opens) {
    for (size_t i = 0; i < completer->offered.count; i++) {
        const Eb3Action *action = completer->offered.actions[i];
        offer(completer, action->name, opens && action->parameter_count ? "(" : "");
    }
}

static void offer_keys(Completer *completer, const Eb3Table *table, const char *suffix) {
    const char *prefix = completer->word + (*completer->word == '"');
    Eb3Rows rows;
    if (!eb3_read_prefixed(completer->session, table, prefix, MOST_VALUES + 1, completer->arena, &rows))
        return;
    completer->found.cut = rows.count > MOST_VALUES;
    for (size_t i = 0; i < rows.count && i < MOST_VALUES; i++) {
        Eb3Text text = {.arena = completer->arena};
        eb3_add_value(&text, rows.values[i * rows.width]);
        push(completer, eb3_string(&text), suffix);
    }
}

static void offer_present(Completer *completer, bool with_time, const char *suffix) {
    Eb3Occasion occasion = eb3_session_occasion(completer->session);
    offer(
        completer,
        eb3_plain_value(completer->arena, with_time ? eb3_timestamp(occasion.now) : eb3_date(occasion.today)),
        suffix);
}

static void offer_values(Completer *completer, const Eb3Parameter *parameter, const char *suffix) {
    const Eb3Type *type = parameter->type;
    const Eb3Table *entity = eb3_find_table(eb3_session_system(completer->session), parameter->entity);
    if (parameter->is_new) {
        offer(completer, "_", suffix);
    } else if (type->element) {
        offer(completer, type->element->field_count > 1 ? "[(" : "[", "");
    } else if (type->finite &&
               (type->kind == EB3_ENUM || (uint64_t)type->high - (uint64_t)type->low < MOST_VALUES)) {
        for (int64_t i = 0; i <= type->high - type->low; i++)
            offer(completer, eb3_plain_value(completer->arena, eb3_value_at(type, type->low + i)), suffix);
    } else if (entity && !completer->offered.view) {
        offer_keys(completer, entity, suffix);
    } else if (eb3_kind_info(type->kind)->is_time) {
        offer_present(completer, type->kind == EB3_TIMESTAMP, suffix);
    }
    /* Alone, null would fill itself in where text was wanted. */
    if (type->nullable && (completer->found.count || *completer->word)) offer(completer, "null", suffix);
}

static void complete_event(Completer *completer) {
    const char *name = completer->word, *at = strchr(name, '(');
    if (!at) {
        offer_actions(completer, true);
        return;
    }
    name = eb3_copy_text(completer->arena, name, strcspn(name, " \t("));
    const Eb3Action *action = eb3_offered_action(&completer->offered, name, completer->arena, NULL);
    size_t index = 0;
    completer->word = after_space(++at);
    for (bool quoted = false, in_list = false; *at; at++) {
        if (*at == '"') quoted = !quoted;
        if (quoted && *at == '\\' && at[1]) at++;
        if (!quoted && (*at == '[' || *at == ']')) in_list = *at == '[';
        if (!quoted && !in_list && *at == ')') return;
        if (quoted || in_list || *at != ',') continue;
        index++;
        completer->word = after_space(at + 1);
    }
    if (!action) return;
    completer->found.hint = eb3_signature(action, completer->arena);
    if (index < action->parameter_count)
        offer_values(completer, &action->parameters[index], index + 1 < action->parameter_count ? ", " : ")");
}

/* Moves past a word that a space has ended, and gives it. */
static const char *take_word(Completer *completer) {
    size_t length = strcspn(completer->word, " \t");
    if (!completer->word[length]) return NULL;
    const char *word = eb3_copy_text(completer->arena, completer->word, length);
    completer->word = after_space(completer->word + length);
    return word;
}

static void complete_table(Completer *completer) {
    const Eb3System *system = eb3_session_system(completer->session);
    const char *name = take_word(completer);
    for (size_t i = 0; !name && i < system->table_count; i++) offer(completer, system->tables[i].name, "");
    const Eb3Table *table = eb3_find_table(system, name);
    if (table && table->key_count) offer_keys(completer, table, "");
}

static void complete_command(Completer *completer) {
    const char *name = take_word(completer);
    for (const Eb3Command *command = eb3_commands; !name && command->name; command++)
        if (eb3_may_use(command, completer->offered.view))
            offer(completer, eb3_format(completer->arena, ":%s", command->name), *command->usage ? " " : "");
    const Eb3Command *command = name ? eb3_find_command(name + 1) : NULL;
    if (!command || !eb3_may_use(command, completer->offered.view)) return;
    if (command->operand == EB3_TAKES_ACTION) offer_actions(completer, false);
    if (command->operand == EB3_TAKES_EVENT) complete_event(completer);
    if (command->operand == EB3_TAKES_TABLE) complete_table(completer);
    if (command->operand == EB3_TAKES_DATE || command->operand == EB3_TAKES_TIME)
        offer_present(completer, command->operand == EB3_TAKES_TIME, "");
    if (command->operand == EB3_TAKES_USER && *completer->word) offer(completer, "null", "");
}

Eb3Completions eb3_complete(Eb3Session *session, const char *line, Eb3Arena *arena) {
    Completer completer = {session, eb3_offered(session, NULL, arena), arena, after_space(line), {0}};
    if (*completer.word == ':')
        complete_command(&completer);
    else
        complete_event(&completer);
    completer.found.start = (size_t)(completer.word - line);
    return completer.found;
}
