#include "compiler/files/files.h"
