import { VcdRecorder } from '../../board/vcd.js';
import { checkWritable } from '../../host/files.js';
import { OutputFile } from '../../host/output-file.js';
import type { HostFeature } from '../host-feature.js';
import { valueOption } from '../options.js';

export const waveforms: HostFeature = {
  options: { vcd: valueOption("Write every pin's waveform to this VCD file") },
  attach({ options, target, fail }) {
    const path = options.text('vcd');
    if (path === undefined) return undefined;
    checkWritable(path);
    let file: OutputFile | undefined;
    let recorder: VcdRecorder | undefined;
    return {
      start() {
        file = new OutputFile(path, fail);
        recorder = new VcdRecorder(target.board, (text) => file?.write(text));
      },
      finish() {
        recorder?.finish();
        file?.close();
      },
    };
  },
};
