// One request at a time, and the newest wins: for whatever follows a drag or a slider.

// Returns a function that takes a request, or null to withdraw the one that waits.
// `ask(request)` gives a promise. `take(answer, request, isNewest)` gets its value, or its Error.
export function newestWins(ask, take) {
  let [waiting, isOpen] = [null, false];
  async function next() {
    if (isOpen || !waiting) return;
    const request = waiting;
    [waiting, isOpen] = [null, true];
    const answer = await ask(request).catch((error) => error);
    isOpen = false;
    const isNewest = !waiting;
    next(); // Ask first and paint after, so that the server works while the browser paints.
    take(answer, request, isNewest);
  }
  return (request) => {
    waiting = request;
    next();
  };
}
