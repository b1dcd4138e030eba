import pickle


class Workers:
    """In this process, with all that travels pickled. One is lost in each of the `losses`."""

    def __init__(self, count, losses=()):
        self.count, self.rounds, self.builds = count, 0, 0
        self._losses, self._held = losses, {}

    def ask(self, builders, question, attend):
        self.rounds += 1
        attend()
        if self.rounds in self._losses:
            self._held = dict(list(self._held.items())[1:])
            self.count -= 1
        if not self.count:
            return None
        self.builds += sum(builder not in self._held for builder in builders)
        self._held = {b: self._held.get(b) or travelled(b)() for b in builders}
        return [travelled(function(travelled(question))) for function in self._held.values()]


def travelled(value):
    return pickle.loads(pickle.dumps(value))
