indicators = playbook.functions.results.extracted.content.indicators
kinds = sorted({indicator.type for indicator in indicators})
incident.addNote(f"The report has {len(indicators)} indicators: {', '.join(kinds)}.")
