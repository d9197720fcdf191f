// Hands the scene to the Signal chain view: only while it shows, and one picture at a time.
(() => {
  "use strict";
  const { $, on, setProps } = lab;

  const POLL_MS = 40;
  const MOST_POLLS = 50;
  let timer = 0;

  // Dash drops a result once a newer request is out, so a slider would starve the pictures.
  function handOver(polls = 0) {
    clearTimeout(timer);
    if (!lab.state || document.body.dataset.view !== "chain" || !$("#chain")) return;
    if ($("#chain-reading").dataset.dashIsLoading && polls < MOST_POLLS) {
      timer = setTimeout(handOver, POLL_MS, polls + 1);
      return;
    }
    const { scenario, selected } = lab.state;
    setProps("chain-subject", { data: { scenario, selected, theme: lab.theme } });
  }

  for (const change of ["view", "look", "mounted"]) on(change, () => handOver());
})();
