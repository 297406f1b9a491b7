/** Serves a bank over `self`. Given a port, it also pays into the bank at the other end of that. */
import { connect, serve } from 'tidelog/replicate';
import { createBank } from '../../replicate/bank.js';

serve(createBank().store, self);

self.addEventListener('message', async ({ ports: [port] }) => {
  if (!port) return;
  const replica = createBank();
  await connect(replica.store, port);
  await replica.pay(7);
});
