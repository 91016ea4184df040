import { VcdRecorder } from '../../board/vcd.js';
import type { OutputFile } from '../../host/output-file.js';
import type { HostFeature } from '../host-feature.js';
import { valueOption } from '../options.js';

export const waveforms: HostFeature = {
  options: { vcd: valueOption("Write every pin's waveform to this VCD file") },
  attach({ options, target, outputs }) {
    const path = options.text('vcd');
    if (path === undefined) return undefined;
    outputs.claim(path, 'VCD');
    let file: OutputFile | undefined;
    let recorder: VcdRecorder | undefined;
    return {
      start() {
        file = outputs.open(path);
        recorder = new VcdRecorder(target.board, (text) => file?.write(text));
      },
      finish() {
        recorder?.finish();
        return file?.close();
      },
    };
  },
};
