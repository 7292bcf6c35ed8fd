"""Every figure of a result, in the order of its report."""

from dataclasses import replace
from typing import Any

from nullwise import catalogue
from nullwise_service.reports.figures.charts import Chart, declared_chart
from nullwise_service.reports.figures.data import data_chart
from nullwise_service.reports.figures.null import null_chart


def declared_charts(result: dict[str, Any]) -> list[Chart]:
    return [declared_chart(plot, result) for plot in result.get("plots", [])]


def charts_of_test(result: dict[str, Any], request: dict[str, Any], prefix: str = "") -> list[Chart]:
    """A test's own figure of the same name replaces a generic one."""
    data = data_chart(request, catalogue.find(result["test"]).about.subject)
    charts = {chart.name: chart for chart in (data, *declared_charts(result)) if chart}
    null = null_chart(result)
    charts.setdefault(null.name, null)
    return [replace(chart, name=prefix + name) for name, chart in charts.items()]
