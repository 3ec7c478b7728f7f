// The calls to hiss-remote, and whether they get through.

const PATIENCE_MS = 800;

// A browser opens six connections to a host, and STOP must always find one.
const MOST_UNDER_WAY = 5;
const MOST_BEATS_UNDER_WAY = 3;

export function drawIdentifier() {
  const [high, low] = crypto.getRandomValues(new Uint32Array(2));
  return (high % 2 ** 20) * 2 ** 32 + low + 1;
}

export class Link {
  constructor(onAnswer) {
    this.onAnswer = onAnswer;
    this.page = drawIdentifier();
    this.tick = 0;
    this.asked = 0;
    this.answered = 0;
    this.underWay = 0;
    this.heardAt = performance.now();
    this.refused = false;
  }

  get lost() {
    return performance.now() > this.heardAt + PATIENCE_MS;
  }

  get crowded() {
    return this.underWay >= MOST_BEATS_UNDER_WAY;
  }

  get full() {
    return this.underWay >= MOST_UNDER_WAY;
  }

  // Resolves to the answer, or to null if none came in time.
  async call(name, fields = {}) {
    const serial = ++this.asked;
    const aborter = new AbortController();
    const timer = setTimeout(() => aborter.abort(), PATIENCE_MS);
    let answer = null;
    this.underWay++;
    try {
      const response = await fetch(`api/${name}`, {
        method: "POST",
        headers: { Authorization: `Bearer ${encodeURIComponent(location.hash.slice(1))}` },
        body: JSON.stringify({ page: this.page, tick: this.tick, ...fields }),
        credentials: "omit",
        signal: aborter.signal,
      });
      this.refused = response.status === 401;
      answer = await response.json();
    } catch (failure) {
      return null;
    } finally {
      clearTimeout(timer);
      this.underWay--;
    }
    const newest = serial > this.answered;
    if (newest) {
      this.answered = serial;
      this.tick = answer.tick;
      this.heardAt = performance.now();
    }
    this.onAnswer(answer, newest);
    return answer;
  }
}
