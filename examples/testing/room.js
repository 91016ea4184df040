// @ts-check
/** @import { Device, DeviceBoard } from 'lpc111x-gdbserver' */

const SECOND = 1e9;

/**
 * A room with the sensor in it. It gains a degree a second while the heater is on, and loses half of one otherwise.
 * @implements {Device}
 */
exports.Room = class Room {
  name = 'room';
  state = { degrees: 15 };

  /** @param {DeviceBoard} board */
  connect(board) {
    const heater = board.pin('PIO0_7', { pull: 'down' });
    const second = board.timer('second', () => {
      this.state.degrees += heater.level ? 1 : -0.5;
      second.start(SECOND);
    });
    second.start(SECOND);
    board.i2cSlave({ address: 0x48, read: () => Math.floor(this.state.degrees) & 0xff });
  }
};
