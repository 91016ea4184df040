// A firmware project in which `init` can be run, with the program installed as npm would have it.
import * as fs from 'node:fs';
import { spawnSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { parse } from 'jsonc-parser';
import { scratchFolder } from './scratch.js';
import { CLI, ROOT } from './server.js';

export class Project {
  readonly folder = join(scratchFolder(), 'my project');
  path = process.env.PATH;

  constructor(files: Record<string, string | Buffer> = {}) {
    fs.mkdirSync(this.folder);
    for (const [name, content] of Object.entries(files)) fs.writeFileSync(this.place(name), content);
  }

  /** The full name of a file whose folder now exists. */
  place(name: string): string {
    const path = join(this.folder, name);
    fs.mkdirSync(dirname(path), { recursive: true });
    return path;
  }

  install(modules = 'node_modules'): this {
    fs.symlinkSync(ROOT, this.place(`${modules}/lpc111x-gdbserver`));
    fs.symlinkSync(CLI, this.place(`${modules}/.bin/lpc111x-gdbserver`));
    return this;
  }

  init(...args: string[]) {
    const env = { ...process.env, PATH: this.path };
    return spawnSync(process.execPath, [CLI, 'init', ...args], { cwd: this.folder, env, encoding: 'utf8' });
  }

  read(name: string): Buffer {
    return fs.readFileSync(join(this.folder, name));
  }

  /** A file of .vscode, which must be sound, after VS Code has filled in the workspace's folder. */
  settings(name: string) {
    const errors: never[] = [];
    const text = String(this.read(`.vscode/${name}`)).replace(/^\ufeff/, '');
    const settings = parse(text.replaceAll('${workspaceFolder}', this.folder), errors, {
      allowTrailingComma: true,
    });
    expect(errors).toEqual([]);
    return settings;
  }

  get configurations() {
    return this.settings('launch.json').configurations;
  }

  get tasks() {
    return this.settings('tasks.json').tasks;
  }
}
