#include "loose.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "engine.h"

void loose_add(Loose *loose, int fd) {
  if ((size_t)fd >= loose->capacity) {
    size_t capacity = 2 * (size_t)fd + 64;
    loose->flags = allocated(realloc(loose->flags, capacity * sizeof(bool)));
    memset(loose->flags + loose->capacity, 0, (capacity - loose->capacity) * sizeof(bool));
    loose->capacity = capacity;
  }
  loose->flags[fd] = true;
  loose->count++;
}

void loose_hand_over(Loose *loose, const char *commands, size_t size) {
  for (size_t at = 0; loose->count > 0 && at + sizeof(Record) <= size;) {
    const Record *command = (const Record *)(commands + at);
    if (command->size < 0) return;
    at += record_length(command);
    bool adds = command->kind == ADOPT || command->kind == LISTEN;
    if (!adds || (size_t)command->id >= loose->capacity || !loose->flags[command->id]) continue;
    loose->flags[command->id] = false;
    loose->count--;
  }
}

void loose_close(Loose *loose) {
  for (size_t fd = 0; fd < loose->capacity; fd++) {
    if (loose->flags[fd]) close((int)fd);
  }
  free(loose->flags);
}
