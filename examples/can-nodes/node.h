/* What both nodes share: start-up, the boot ROM's CAN driver, and printing through semihosting. */
#ifndef NODE_H
#define NODE_H

#include <stdint.h>

/* The display asks for a channel by its number. The sensor answers with that number and the millivolts. */
enum { REQUEST_ID = 0x100, READING_ID = 0x180, SHUTDOWN_ID = 0x7F0 };

/* CAN_MSG_OBJ (UM10398 17.4.4). */
typedef struct {
  uint32_t id, mask;
  uint8_t data[8], length, object;
} frame;

void can_start(void);
void can_send(frame message);
/* Sleeps until a frame comes. */
frame can_receive(void);

void print(const char *text);
void print_number(uint32_t number);

#endif
