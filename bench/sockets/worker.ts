/** The process of one library's server, or of all its clients. */
import { answerCalls } from '../harness/process.js';
import { Clients } from './clients.js';
import { Server } from './server.js';

// Each Yjs client listens for the end of the process.
process.setMaxListeners(0);

const [role, url = '', exportName = ''] = process.argv.slice(2);

answerCalls(async () => {
  const library = (await import(url))[exportName];
  return role === 'server' ? new Server(library) : new Clients(library);
});
