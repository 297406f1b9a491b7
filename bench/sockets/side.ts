/** The process of one contender's server, or of all its clients. It runs the methods it is sent. */
import { Clients } from './clients.js';
import { Host } from './host.js';

export interface Call {
  readonly method: string;
  readonly args: readonly unknown[];
}

// Reading the real one is a native call, which a peer's bundled production build never pays.
process.env = { ...process.env };
// Each Yjs client listens for the end of the process.
process.setMaxListeners(0);

const [role, url = '', name = ''] = process.argv.slice(2);
const side = import(url).then((module) => new (role === 'host' ? Host : Clients)(module[name]));

// An error is left to end the process, which fails the benchmark.
process.on('message', async ({ method, args }: Call) => {
  const target = await side;
  process.send?.({ result: await Reflect.get(target, method).apply(target, args) });
});
process.on('disconnect', () => process.exit());
