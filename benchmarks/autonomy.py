"""The 384 cases of Woo and Buckwalter within a minute, and their Table 10 beside ours, as Markdown."""

import sys
import time

from pipeline.orbit.earth import installed_earth
from pipeline.studies.autonomy_study import sweep

LIMIT_S = 60.0
# Days and hours to the first exit at 3σ: west and east of ±0.05°, then west and east of ±0.1°.
TABLE_10 = {
    "117E_O1_YS_1414_D_2024": ((13, 21), (19, 8), (41, 21), (50, 7)),
    "34E_O1_YS_1414_D_2024": ((18, 1), (27, 14), (45, 2), (69, 15)),
    "75E_O1_YS_1414_D_2024": ((10, 1), (9, 13), (42, 0), (90, 13)),
    "117E_O2_YS_1414_D_2024": ((14, 18), (20, 7), (42, 18), (61, 8)),
    "117E_O1_Y1_1414_D_2024": ((13, 22), (5, 10), (28, 1), (33, 8)),
    "117E_O1_YS_0707_D_2024": ((28, 21), (46, 8), (55, 22), (86, 8)),
    "117E_O1_YS_0714_D_2024": ((14, 18), (20, 7), (42, 21), (63, 8)),
    "117E_O1_YS_1407_D_2024": ((15, 20), (24, 9), (42, 20), (73, 6)),
    "117E_O1_YS_1414_A_2024": ((1, 21), None, (4, 20), None),
    "117E_O1_YS_1414_B_2024": ((13, 21), (8, 9), (39, 22), (35, 8)),
    "117E_O1_YS_1414_C_2024": ((13, 21), (8, 9), (16, 23), None),
    "75E_O1_YS_1414_A_2024": ((10, 1), (9, 13), (42, 0), (90, 13)),
    "117E_O1_YS_1414_D_2015": ((14, 22), (6, 10), (42, 20), (63, 9)),
}


def main() -> int:
    began = time.process_time()
    results = {result.case: result for result in sweep(installed_earth())}
    spent_s = time.process_time() - began
    print("| Case | ±0.05° west | ±0.05° east | ±0.1° west | ±0.1° east |\n|---|---|---|---|---|")
    for case, printed in TABLE_10.items():
        ours = [days for box in results[case].boxes for days in (box.west_days, box.east_days)]
        theirs = [exit_ and exit_[0] + exit_[1] / 24 for exit_ in printed]
        cells = [" / ".join("–" if d is None else f"{d:.1f}" for d in pair) for pair in zip(theirs, ours, strict=True)]
        print(f"| `{case}` | {' | '.join(cells)} |")
    print(f"\nIn days, the paper's / ours. {len(results)} cases took {spent_s:.0f} s; the limit is {LIMIT_S:.0f} s.")
    return int(spent_s > LIMIT_S)


if __name__ == "__main__":
    sys.exit(main())
