/*
 * Takes an update over the UART, then starts the application. The update is stored beside the application
 * and copied over it only when whole, and the copy is repeated until it has been completed once. So the power
 * may fail at any moment.
 */
#include "board.h"

enum { APPLICATION = 0x3000, DOWNLOAD = 0x5000, RECORD = 0x7000, SLOT_BYTES = 0x2000 };
enum { OFFER_MS = 20, PATIENCE_MS = 1000 };

/* Says that a download waits to be installed. */
struct record {
  uint32_t crc;
  uint32_t length;
};

static union {
  uint8_t bytes[PAGE_BYTES];
  uint32_t words[PAGE_BYTES / 4];
  struct record record;
} page;

static uint32_t crc_step(uint32_t crc, uint8_t byte) {
  crc ^= (uint32_t)byte << 24;
  for (int bit = 0; bit < 8; bit++) crc = crc << 1 ^ (crc >> 31 ? 0x04C11DB7 : 0);
  return crc;
}

/* Checks the CRC that the cksum program gives. */
static bool holds(uint32_t address, const struct record *record) {
  if (record->length == 0 || record->length > SLOT_BYTES) return false;
  uint32_t crc = 0;
  for (uint32_t i = 0; i < record->length; i++) crc = crc_step(crc, ((const uint8_t *)address)[i]);
  for (uint32_t rest = record->length; rest; rest >>= 8) crc = crc_step(crc, rest);
  return ~crc == record->crc;
}

static bool update_is_offered(void) {
  for (const char *expected = "update "; *expected; expected++) {
    if (uart_read(OFFER_MS) != *expected) return false;
  }
  return true;
}

static uint32_t read_number(void) {
  uint32_t number = 0;
  for (int digit; (digit = uart_read(PATIENCE_MS)) >= '0' && digit <= '9';) number = 10 * number + digit - '0';
  return number;
}

static bool download(void) {
  struct record record;
  record.crc = read_number();
  record.length = read_number();
  if (record.length > SLOT_BYTES || !flash_erase(DOWNLOAD, RECORD + SECTOR_BYTES - DOWNLOAD)) return false;
  uart_print("Receiving\n");
  for (uint32_t done = 0; done < record.length; done += PAGE_BYTES) {
    for (uint32_t i = 0; i < PAGE_BYTES; i++) {
      int byte = done + i < record.length ? uart_read(PATIENCE_MS) : 0xFF;
      if (byte == NO_BYTE) return false;
      page.bytes[i] = byte;
    }
    if (!flash_write_page(DOWNLOAD + done, page.words)) return false;
  }
  page.record = record;
  return holds(DOWNLOAD, &record) && flash_write_page(RECORD, page.words);
}

static bool install(const struct record *record) {
  uart_print("Installing\n");
  if (!flash_erase(APPLICATION, SLOT_BYTES)) return false;
  for (uint32_t done = 0; done < record->length; done += PAGE_BYTES) {
    for (uint32_t i = 0; i < PAGE_BYTES / 4; i++) page.words[i] = REGISTER(DOWNLOAD + done + 4 * i);
    if (!flash_write_page(APPLICATION + done, page.words)) return false;
  }
  return holds(APPLICATION, record) && flash_erase(RECORD, SECTOR_BYTES);
}

static void start_application(void) {
  uint32_t stack = REGISTER(APPLICATION);
  uint32_t entry = REGISTER(APPLICATION + 4);
  if (entry - APPLICATION < SLOT_BYTES) __asm volatile("msr msp, %0; bx %1" : : "r"(stack), "r"(entry));
  uart_print("No application\n");
}

int main(void) {
  const struct record *record = (const struct record *)RECORD;
  uart_init();
  uart_print("Bootloader\n");
  if (update_is_offered() && !download()) uart_print("The download failed\n");
  if (holds(DOWNLOAD, record) && !install(record)) uart_print("The installation failed\n");
  else start_application();
  for (;;) __asm volatile("wfi");
}
