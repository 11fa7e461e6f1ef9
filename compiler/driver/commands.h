/* The commands, each defined in command_NAME.c. */
#ifndef EB3C_COMMANDS_H
#define EB3C_COMMANDS_H

#include "compiler/driver/command.h"

extern const Command compile_command;
extern const Command check_command;
extern const Command explain_command;
extern const Command run_command;
extern const Command ref_command;
extern const Command test_command;
extern const Command verify_command;
extern const Command migrate_command;
extern const Command diagram_command;
extern const Command init_command;
extern const Command upgrade_command;
extern const Command load_command;
extern const Command export_command;
extern const Command audit_command;
extern const Command lsp_command;

#endif
