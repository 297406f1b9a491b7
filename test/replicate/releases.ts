/** What the tests of a migration between two releases of the bank have in common. */

/** A migration that shows if it is applied twice. */
export const toCents = (data) => ({
  ...data,
  accounts: data.accounts.map(([name, balance]) => [name, balance * 100]),
});

/** Pushes one note after another until a send is rejected. `failure` resolves with that error. */
export function keepPushing({ notes }) {
  const confirmed = [];
  async function run() {
    for (let note = 0; ; note++) {
      await notes.send({ type: 'push', items: [note] });
      confirmed.push(note);
    }
  }
  return { confirmed, failure: run().catch((error) => error) };
}
