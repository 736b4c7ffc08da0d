"""From a view to its results: charts, tables and files. The pages and the commands share them."""

from savanna_core.io.parameters.files import parameter_table
from savanna_core.results import harvest, sensitivity, tipping
from savanna_core.results.dynamics import runs, what_if
from savanna_core.results.field import landscape, sites, vegetation
from savanna_core.results.maps import comparison
from savanna_core.results.maps.map import PRODUCTS as MAP_PRODUCTS
from savanna_core.results.products import Product

PRODUCTS = {
    product.name: product
    for product in (
        Product("parameters", "params", lambda r: parameter_table(r.view.model), text=lambda r: r.view.model.to_toml()),
        *MAP_PRODUCTS,
        *(
            each
            for module in (comparison, runs, what_if, tipping, sensitivity, sites, vegetation, landscape, harvest)
            for each in module.PRODUCTS
        ),
    )
}
