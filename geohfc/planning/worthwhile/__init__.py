"""Pass the homes that give the greatest NPV.

The design for every home shows what plant costs here (`values`). A prize-collecting tree at those
prices picks the homes (`selection`), which are then designed for afresh. What turns out not to pay
for its own amplifiers or ONU is cut off (`trimming`), and the best design met is kept (`choosing`).
"""

from geohfc.planning.worthwhile.choosing import TIME_FOR_THE_WHOLE, most_worthwhile
from geohfc.planning.worthwhile.values import finance_of

__all__ = ["TIME_FOR_THE_WHOLE", "finance_of", "most_worthwhile"]
