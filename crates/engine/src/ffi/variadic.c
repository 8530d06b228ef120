/* The variadic log calls. Each formats its text and hands it to log.rs. */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void lite_log_message(void *context, int number, char class, const char *text);
void lite_log_text(const char *text);

/* Returns text for the caller to free, or NULL. */
static char *formatted(const char *format, va_list arguments) {
  va_list again;
  va_copy(again, arguments);
  int length = vsnprintf(NULL, 0, format, arguments);
  char *text = length < 0 ? NULL : malloc((size_t)length + 1);
  if (text != NULL) {
    vsnprintf(text, (size_t)length + 1, format, again);
  }
  va_end(again);
  return text;
}

int nbLogMsg(void *context, int number, char class, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *text = formatted(format, arguments);
  va_end(arguments);
  lite_log_message(context, number, class, text);
  free(text);
  return 0;
}

int nbLogPut(void *context, const char *format, ...) {
  (void)context;
  va_list arguments;
  va_start(arguments, format);
  char *text = formatted(format, arguments);
  va_end(arguments);
  lite_log_text(text);
  free(text);
  return 0;
}
