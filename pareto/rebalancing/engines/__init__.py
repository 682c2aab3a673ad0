"""The engines, which answer goals about an instance.

interface      what every engine offers, and the lexicographic solve that drives it
selection      `choose_engine`, the only place that decides which engine an instance gets
staffing       the engine for `scoring = "each"`
allocator      for the weakest-component scoring with shipping left out; it uses `decomposition`
shipping       for that scoring with transfers
levels         for that scoring with transfers, where cost does not depend on statuses
no_plan        the errors that say why there is no plan
"""
