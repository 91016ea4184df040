import { VcdRecorder } from '../../board/vcd.js';
import type { HostFeature } from '../host-feature.js';
import { valueOption } from '../options.js';

export const waveforms: HostFeature = {
  options: { vcd: valueOption("Write every pin's waveform to this VCD file") },
  attach({ options, target, outputs }) {
    const path = options.text('vcd');
    if (path === undefined) return undefined;
    const file = outputs.stream(path, 'VCD');
    let recorder: VcdRecorder | undefined;
    return {
      start() {
        file.start();
        recorder = new VcdRecorder(target.board, file.write);
      },
      finish() {
        recorder?.finish();
        return file.finish();
      },
    };
  },
};
