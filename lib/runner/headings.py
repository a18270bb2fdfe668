"""The columns of `summary.csv` in words, with their units."""

HEADINGS = {
    # records and wavelets
    "mean_flow": "Mean flow",
    "unit": "Its unit",
    "missing": "Share of steps missing",
    "dry": "Share of steps dry",
    "strongest_timescale_h": "Strongest timescale (h)",
    "variance_recovered": "Share of variance that the inverse transform recovers",
    # timing and evaluate
    "model": "Model",
    "nse": "NSE",
    "kge": "KGE",
    "finding": "Timing",
    "delay_h": "Hours late",
    "delay_low_h": "Delay, 95 % from (h)",
    "delay_high_h": "Delay, 95 % to (h)",
    "floods": "Floods",
    "matched": "Floods matched",
    "caution": "Caution",
    "timescale_h": "Paper's timescale (h)",
    "clusters": "Paper's clusters",
    "hit_rate": "Paper's share of hits",
    "median_error_h": "Paper's error (h)",
    "volume_bias": "Volume bias (%)",
    "peak_bias": "Flood peak bias (%)",
    "low_flow_bias": "Low-flow bias (%)",
    "flow_time_nse": "NSE in flow time",
    "timing_share": "Timing's share of squared error",
    "main_fault": "Main fault",
    # models, offsets, flow-time and synthesis
    "band_coverage": "Share of flows inside the 90 % band",
    "nse_plain": "NSE of the plain fit",
    "nse_offsets": "NSE of the fit with offsets",
    "nse_flow_time": "NSE of the flow-time fit",
    "peak_error_plain": "Peak error of the plain fit (%)",
    "peak_error_offsets": "Peak error with offsets (%)",
    "peak_error_flow_time": "Peak error of the flow-time fit (%)",
    "volume_bias_flow_time": "Volume bias of the flow-time fit (%)",
    "for_floods": "Objective for floods",
    "for_timing": "Objective for timing",
    "for_low_flows": "Objective for low flows",
    # simulation and spatial
    "years": "Years of record",
    "storage_record_days": "Storage that the record needs (days of demand)",
    "storage_90_days": "Storage for 9 realizations in 10 (days of demand)",
    "lag1_observed": "Day-to-day correlation, observed",
    "lag1_simulated": "Day-to-day correlation, simulated",
    "largest_over_record": "Largest simulated flood ÷ the record's",
    "spearman_observed": "Rank correlation between gauges, observed",
    "spearman_simulated": "Rank correlation between gauges, simulated",
    "flood_years_observed": "Years with a regional flood, observed (%)",
    "flood_years_simulated": "Years with a regional flood, simulated (%)",
}
PLACE = ("name", "latitude", "longitude")
# Numbers that describe the sample, and whose spread over a network says little.
MINOR = ("delay_low_h", "delay_high_h", "timescale_h", "clusters", "years")
# The first of these that a chapter has colours its map.
MAPPED = ("nse", "delay_h", "nse_plain", "storage_90_days", "strongest_timescale_h", "mean_flow")
