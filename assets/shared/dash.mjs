// The two ways across to Dash: setting a component's properties, and being called by it.
const lastProps = new Map();

// Each set_props makes Dash look over the whole page, so skip those that change nothing.
export function setProps(id, props, always = false) {
  const text = JSON.stringify(props);
  if (always || lastProps.get(id) !== text) window.dash_clientside.set_props(id, props);
  lastProps.set(id, text);
}

// Python names these as ClientsideFunction(namespace, name).
export function addCallbacks(namespace, functions) {
  window.dash_clientside[namespace] = functions;
}
