"""The statistics, one to a file, on plain arrays. The notation is that of docs/methods.md.

"The paper" is MacKinnon, Nielsen and Webb (2023), "Leverage, influence, and the jackknife in clustered
regression models: reliable inference using summclust", Stata Journal 23(4).

    leverage            L_g and the partial leverage L_gj
    jackknife           β̂^(g), singular subsamples and identification
    variances           CV1, CV3, CV3J, two-way clustering and t tests
    effective_clusters  G*(ρ)
    sandwich            CV2, and the adjusted degrees of freedom and bias of CV2 and CV3
    size                A test's exact rejection rate
    bootstrap           WCR-C and WCR-S

`fit` holds these results for one regression, and `coefficient` for one coefficient. `solver` makes them fast.
"""
