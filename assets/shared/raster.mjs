// Reads the `RenderedMaps` of otfs_lab/drawing/raster.py: a header, and the `bytes` it points into.

export function fromBinary(buffer) {
  const end = 4 + new DataView(buffer).getUint32(0, true);
  const header = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, end - 4)));
  return { ...header, bytes: new Uint8Array(buffer, end) };
}

export function fromJson(rendered) {
  const text = atob(rendered.data);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return { ...rendered, bytes };
}

export const decibels = (byte, scale) => scale.base_db + byte * scale.step_db;

// Returns a map's level at a place, or null where the method has none.
export function levelAt({ bytes, scale }, { x, y, offset }, place) {
  const [row, column] = [x, y].map(({ start, step, period }, axis) => {
    const along = place[axis] - start;
    return Math.floor((period ? ((along % period) + period) % period : along) / step);
  });
  if (row < 0 || row >= x.count || column < 0 || column >= y.count) return null;
  return decibels(bytes[offset + row * y.count + column], scale);
}
