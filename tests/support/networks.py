"""Two parts in parallel, as a BIF and as an XDSL file."""

ROWS = """  (working, working) 1.0, 0.0;
  (working, failed) 1.0, 0.0;
  (failed, working) 1.0, 0.0;
  (failed, failed) 0.0, 1.0;
"""
BIF = (
    "network plant {\n}\n"
    + "".join(
        f"variable {name} {{\n  type discrete [ 2 ] {{ working, failed }};\n}}\n"
        for name in ("a", "b", "top")
    )
    + "".join(f"probability ( {name} ) {{\n  table 0.5, 0.5;\n}}\n" for name in "ab")
    + f"probability ( top | a, b ) {{\n{ROWS}}}\n"
)
XDSL = """<?xml version="1.0" encoding="UTF-8"?>
<smile version="1.0" id="plant" numsamples="10000">
  <nodes>
    <cpt id="a" diagtype="target">
      <state id="working" /><state id="failed" fault="true" />
      <probabilities>0.5 0.5</probabilities>
    </cpt>
    <cpt id="b">
      <state id="working" /><state id="failed" />
      <probabilities>0.5 0.5</probabilities>
    </cpt>
    <deterministic id="top">
      <state id="working" /><state id="failed" />
      <property id="drawing">7</property>
      <parents>a b</parents>
      <resultingstates>working working working failed</resultingstates>
    </deterministic>
  </nodes>
  <extensions><genie version="1.0" name="Cooling" /></extensions>
</smile>
"""
