"""The `hydro` route: ∂ρ/∂t + ∂/∂x [(w/π) sin πρ sinh πHρ] = 0.

The modules here write the paper's P₀ as i g, where g(z) = ∫ ρ₀(y) dy / (z - y) is the Cauchy
transform (with a cotangent on a ring). On the real axis g = πHρ - iπρ, and Z = e^{iP} = e^{-g}.

A bias B turns sinh into sinh + B cosh, both in the current and in the velocity sinh g of the
characteristics; see `drive`.

The solvers take the `Rates` for their bias, and work at w = 1: a `duration` is wt.
"""
