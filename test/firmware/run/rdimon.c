/* printf and exit through newlib's own semihosting library. */
#include <stdio.h>
#include <stdlib.h>

void initialise_monitor_handles(void);

int main(void) {
  initialise_monitor_handles();
  printf("%d from newlib\n", 6 * 7);
  exit(3);
}

void _fini(void) {}
