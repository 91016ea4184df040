/* The boot ROM's CAN driver (UM10398 chapter 17). */
#ifndef ROM_CAN_H
#define ROM_CAN_H

#include "can.h"

enum { ID_EXTENDED = 0x20000000, ID_REMOTE = 0x40000000 };
enum phase { SEGMENT, OPEN, CLOSE };

typedef struct {
  uint32_t mode_id, mask;
  uint8_t data[8], dlc, object;
} message;

/* The value of a constant, or the address of a variable. */
typedef struct {
  uint16_t index;
  uint8_t subindex, type;
  const volatile void *value;
} entry;

typedef struct {
  uint8_t node, rx_object, tx_object, in_interrupt;
  uint32_t constant_count;
  const entry *constants;
  uint32_t variable_count;
  const entry *variables;
} canopen_setup;

typedef struct {
  void (*rx)(uint8_t object);
  void (*tx)(uint8_t object);
  void (*error)(uint32_t errors);
  uint32_t (*read)(uint16_t index, uint8_t subindex);
  uint32_t (*write)(uint16_t index, uint8_t subindex, uint8_t *data);
  uint32_t (*segment_read)(uint16_t index, uint8_t sub, uint8_t phase, uint8_t *length, uint8_t *data, uint8_t *last);
  uint32_t (*segment_write)(uint16_t index, uint8_t sub, uint8_t phase, uint8_t length, uint8_t *data, uint8_t *fast);
  uint8_t (*fall_back)(uint8_t length, uint8_t *request, uint8_t *reply_length, uint8_t *reply);
} callbacks;

typedef struct {
  void (*init_can)(const uint32_t *timing, uint8_t interrupts);
  void (*isr)(void);
  void (*config_rxmsgobj)(message *);
  uint8_t (*can_receive)(message *);
  void (*can_transmit)(message *);
  void (*config_canopen)(const canopen_setup *);
  void (*canopen_handler)(void);
  void (*config_calb)(const callbacks *);
} can_driver;

#define ROM_CAN ((*(const can_driver *const *const *)0x1FFF1FF8)[2])

#endif
