import { Program } from './server.js';

/** Connects a real LLDB, runs the commands, which must all succeed, and returns what it printed. */
export async function runLldb({ port }: { port: number }, elf: string, commands: string[]): Promise<string> {
  const script = [
    'settings set plugin.process.gdb-remote.packet-timeout 40',
    `gdb-remote 127.0.0.1:${port}`,
    ...commands,
  ];
  const lldb = new Program('lldb', [
    '--no-lldbinit',
    '--batch',
    ...script.flatMap((line) => ['-o', line]),
    elf,
  ]);
  lldb.child.stdin.end();
  if ((await lldb.exited) !== 0) throw new Error(`LLDB failed:\n${lldb.stdout.text}${lldb.stderr.text}`);
  return lldb.stdout.text;
}
