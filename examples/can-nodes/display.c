/* Asks the sensor for both its channels, prints them, and shuts it down. */
#include "node.h"

int main(void) {
  can_start();
  for (uint8_t channel = 0; channel < 2; channel++) {
    can_send((frame){.id = REQUEST_ID, .length = 1, .data = {channel}});
    const frame reading = can_receive();
    if (reading.id != READING_ID || reading.data[0] != channel) return 1;
    print("AD");
    print_number(channel);
    print(" is at ");
    print_number(reading.data[1] << 8 | reading.data[2]);
    print(" mV\n");
  }
  can_send((frame){.id = SHUTDOWN_ID});
  return 0;
}
